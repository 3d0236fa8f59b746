#include <gnuradio/bpring/ofdm/search.h>

#include "ofdm/channel_fit.h"
#include "ofdm/preamble.h"
#include "ofdm/spectra.h"
#include "ofdm/timing.h"

namespace gr::bpring::ofdm {
namespace {

// A subcarrier with this many times the usual power holds a tone, and is turned down.
constexpr double kLoudSubcarrier = 6;

void turn_down_tones(Table& y) {
    const size_t rows = y.outer() * y.inner();
    std::vector<Sample> sums(y.width());
    sum_correlations(sums.data(), y.across(0), y.across(0), rows, y.width());
    std::vector<double> powers(y.size());
    for (size_t k = 0; k < y.size(); ++k) powers[k] = sums[k].real();
    const double limit = kLoudSubcarrier * median(powers);
    for (size_t k = 0; k < y.size(); ++k) {
        if (powers[k] <= limit) continue;
        for (size_t row = 0; row < rows; ++row) y(0, row)[k] *= float(limit / powers[k]) / 2;
    }
}

class Opener {
public:
    Opener(const Stream& stream, const Preface& preface, double offset)
        : stream_(stream),
          preface_(preface),
          training_(preface.training),
          carriers_(*training_.carriers),
          period_(carriers_.fft_len / 4),
          trained_(training_.symbols() - preface.header_symbols),
          x_(known_values(training_, training_.symbols())),
          offset_(offset) {}

    Opening open(std::int64_t guess, bool is_bare) {
        const auto period = std::int64_t(period_), reach = 3 * period;
        const std::int64_t known =
            training_.bodies[trained_ - 1 + preface_.real_symbols] + 2 * period;
        opening_.preamble_end = guess;
        opening_.corrections = measure_levels(stream_.slice(guess, size_t(known)), period_);
        if (opening_.corrections.empty()) return opening_;
        // The search is only good to a period, so keep that far from the preamble's ends.
        is_bare ? fit_training() : fit(guess - 8 * period, 7 * period_);
        // A first look from the wrong place is blurred by the neighbouring symbols.
        for (int look = 0; look < 3; ++look) {
            const int shift = window_shift(carriers_, despread(spectra(trained_), x_, trained_),
                                           training_.prefix);
            opening_.preamble_end =
                std::clamp(opening_.preamble_end + shift, guess - reach, guess + reach);
            if (size_t(std::abs(shift)) <= training_.prefix / 4) break;
        }
        const size_t clear = (preface_.preamble_len - training_.prefix) / period_ * period_;
        is_bare ? fit_training()
                : fit(opening_.preamble_end - std::int64_t(training_.prefix / 2 + clear), clear);
        read_header(spectra(training_.symbols()));
        return opening_;
    }

private:
    void fit(std::int64_t first, size_t count) {
        const PreambleFit found =
            fit_preamble(stream_.slice(first, count), opening_.corrections, period_);
        set_offset(found.turn, kOffsetAmbiguity);
        whitener_ = found.whitener;
    }

    // Without a preamble, the offset and the noise come from the training's two equal symbols.
    void fit_training() {
        const size_t size = carriers_.fft_len, antennas = opening_.corrections.size();
        const std::int64_t first =
            opening_.preamble_end + training_.bodies[0] - std::int64_t(training_.prefix / 4);
        const Rows rows = stream_.slice(first, 2 * size);
        Table both(2, antennas, size);
        for (size_t n = 0; n < antennas; ++n) {
            const Correction& level = opening_.corrections[n];
            for (size_t half = 0; half < 2; ++half) {
                const Sample* row = rows.row(level.antenna) + half * size;
                correct(both(half, n), row, level.gain, level.dc, 1, 0, size);
            }
        }
        const double found = std::arg(dot(both(1), both(0), antennas * size));
        const double turn = std::isfinite(found) ? found : 0;
        set_offset(turn, 1);
        add_scaled(both(1), both(0), -phasor(turn), antennas * size);
        const Square noise = scatter(both.across(1), antennas, size).scaled(0.5 / double(size));
        whitener_ = whitener(plausible(noise, double(size)), kLeastNoise);
    }

    // From the turn in a time that leaves it ambiguous by `ambiguity` subcarriers.
    void set_offset(double turn, double ambiguity) {
        offset_ += std::remainder(turn / kTwoPi * ambiguity - offset_, ambiguity);
        opening_.carrier_offset = offset_;
        for (Correction& each : opening_.corrections) {
            each.frequency = kTwoPi * offset_ / double(carriers_.fft_len);
        }
    }

    Table spectra(size_t count) const {
        Table y = Spectra(stream_, carriers_, opening_.corrections, double(opening_.preamble_end))
                      .take(training_, opening_.preamble_end, count);
        for (size_t t = 0; t < count; ++t) transform(whitener_, y(t), y.width(), y.width());
        turn_down_tones(y);
        return y;
    }

    // Keeps what fits in the prefix, and fades out streams that seem not to be there.
    Table short_channel(const Table& y) {
        const Transforms& tables = *carriers_.transforms;
        const size_t used = y.size();
        const size_t order = std::min(used, used * training_.prefix / carriers_.fft_len + 6);
        Table h = despread(y, x_, trained_);
        std::vector<Sample> terms(h.width());
        double kept = 0;
        for (size_t link = 0; link < h.outer() * h.inner(); ++link) {
            mix(terms.data(), h(0, link), tables.terms.down(0), used, (order + 7) / 8 * 8);
            const float found = energy(terms.data(), order), noise = float(order) / float(trained_);
            scale(terms.data(), terms.data(), found > noise ? 1 - noise / found : 0, order);
            mix(h(0, link), terms.data(), tables.basis.down(0), order, h.width());
            kept += found;
        }
        const double chance = double(order * h.inner()) / double(used * trained_);
        const double all = energy(y(0), trained_ * y.inner() * y.width()) / double(trained_);
        if (all > 0 && chance < 1) opening_.training_fit = (kept / all - chance) / (1 - chance);
        return h;
    }

    // Maximum-ratio combining. The header need not say first how many streams there are, as each
    // of its symbols has the channel of a training symbol.
    void read_header(const Table& y) {
        const Table h = short_channel(y);
        Table expected(1, y.inner(), y.size()), combined(preface_.header_symbols, 1, y.size());
        Complex squares = 0, pilots = 0;
        for (size_t s = 0; s < combined.outer(); ++s) {
            expect(h, x_, trained_ + s, expected(0));
            sum_correlations(combined(s), y.across(trained_ + s), expected.across(0), y.inner(),
                             y.width());
            for (const size_t k : carriers_.pilots) pilots += combined(s)[k];
            if (s >= preface_.real_symbols) continue;
            for (size_t k = 0; k < y.size(); ++k)
                squares += times<double>(combined(s)[k], combined(s)[k]);
        }
        // Squaring removes the signs and shows the phase, up to a half turn that the pilots settle.
        Sample undo = phasor(-std::arg(squares) / 2);
        if (times<double>(pilots, undo).real() < 0) undo = -undo;
        const size_t count = combined.outer() * carriers_.data.size();
        opening_.llrs.resize(2 * count);
        float* llr = opening_.llrs.data();
        for (size_t s = 0; s < combined.outer(); ++s) {
            double lead = 0;
            for (const size_t k : carriers_.data) {
                const Sample value = 4.0f * times(combined(s)[k], undo);
                llr[0] = value.real(), llr[count] = value.imag(), ++llr;
                lead += square(value.imag()) - square(value.real());
            }
            opening_.is_rotated.push_back(lead > 0);
        }
    }

    const Stream& stream_;
    const Preface& preface_;
    const Training& training_;
    const Carriers& carriers_;
    size_t period_, trained_;
    Table x_;
    double offset_;
    Square whitener_;
    Opening opening_{};
};

}  // namespace

Opening open(const Stream& stream, const Preface& preface, std::int64_t preamble_end,
             double offset) {
    return Opener(stream, preface, offset).open(preamble_end, false);
}

Opening open_bare(const Stream& stream, const Preface& preface, std::int64_t found, double offset) {
    const auto period = std::int64_t(preface.training.carriers->fft_len / 4);
    return Opener(stream, preface, offset).open(found - kBareDelay * period, true);
}

}  // namespace gr::bpring::ofdm
