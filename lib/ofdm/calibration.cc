#include "ofdm/calibration.h"

#include "ofdm/channel_fit.h"
#include "ofdm/spectra.h"
#include "ofdm/turn.h"

namespace gr::bpring::ofdm {
namespace {

// Squared, in standard deviations: a fault smaller than this is taken for chance.
constexpr double kSignificant = 12;
constexpr std::int64_t kDcBlocks = 12;
constexpr double kDcVariance = 0.01, kImageVariance = 0.1;

class Calibrator {
public:
    Calibrator(const Stream& stream, const Opening& opening, const Plan& plan, const Table& x)
        : stream_(stream),
          preface_(*plan.preface),
          carriers_(*preface_.carriers),
          x_(x),
          repeat_(plan.repeat),
          preamble_end_(opening.preamble_end),
          result_{opening.corrections, opening.corrections[0].frequency, 0, {}, {}} {}

    Calibration run() {
        measure_dc_outside();
        Table y = spectra(stream_, result_.corrections, false);
        // An interferer must be nulled before the offsets can be measured well.
        measure_offsets(y, noise_of(y));
        y = spectra(stream_, result_.corrections, false);
        measure_radio_faults(y);
        result_.noise = noise_of(y);
        result_.y = std::move(y);
        return std::move(result_);
    }

private:
    // Known symbols may well have a mean of their own. Data has little, and silence none.
    void measure_dc_outside() {
        const auto block = std::int64_t(carriers_.fft_len);
        const std::int64_t before =
            std::clamp(preamble_end_ - 3 * block, stream_.start, stream_.end());
        const std::int64_t after = std::clamp(preamble_end_ + preface_.bodies.back() + block,
                                              stream_.start, stream_.end());
        const auto earlier = size_t(std::min((before - stream_.start) / block, kDcBlocks));
        const auto later = size_t(std::min((stream_.end() - after) / block, 4 * kDcBlocks));
        std::vector<Period> blocks(earlier + later);
        for (Correction& each : result_.corrections) {
            const Sample* row = stream_.rows.row(each.antenna);
            measure_periods(row + (before - stream_.start) - std::int64_t(earlier) * block, earlier,
                            size_t(block), blocks.data());
            measure_periods(row + (after - stream_.start), later, size_t(block),
                            blocks.data() + earlier);
            Complex sum = 0;
            double weight = 0;
            for (const Period& one : blocks) {
                if (one.energy == 0) continue;
                const double own = double(block * block) / one.energy / square(each.gain);
                sum += own * each.gain * one.mean, weight += own;
            }
            if (weight < double(preface_.bodies.back())) continue;
            each.dc = power(sum) > kSignificant * weight ? Sample(sum / weight) : 0;
        }
    }

    Table spectra(const Stream& stream, const std::vector<Correction>& corrections,
                  bool mirrored) const {
        Spectra front(stream, carriers_, corrections, double(preamble_end_) + middle(preface_));
        if (mirrored) front.mirror();
        Table y = front.take(preface_, preamble_end_, x_.outer());
        hold_still(preface_, result_.drift, y);
        return y;
    }

    Table rest(const Table& y) const {
        return residual(y, despread(y, x_, y.outer()), x_, y.outer());
    }
    double spare_symbols() const { return double(x_.outer() - x_.inner()); }

    Noise noise_of(const Table& y) const {
        return measure_noise(rest(y), spare_symbols(), kLeastNoise);
    }

    // (antennas): each symbol times the conjugate of the one that it repeats.
    Table repeats(const Table& y) const {
        Table sums(y.inner(), 1, y.size()), work(2, 1, y.size());
        for (size_t t = repeat_; t < y.outer(); ++t) {
            sum_correlations(work(0), x_.down(0, t - repeat_), x_.down(0, t), 1, y.width());
            for (size_t n = 0; n < y.inner(); ++n) {
                sum_correlations(work(1), y.down(n, t), y.down(n, t - repeat_), 1, y.width());
                multiply(work(1), work(1), work(0), y.width());
                add_scaled(sums(n), work(1), 1, y.width());
            }
        }
        return sums;
    }

    void measure_offsets(Table y, const Noise& noise) {
        const size_t pairs = y.outer() - repeat_;
        double apart = 0;
        for (size_t t = 0; t < pairs; ++t)
            apart += double(preface_.bodies[t + repeat_] - preface_.bodies[t]) / double(pairs);
        const Table of_antennas = repeats(y);
        std::vector<double> powers;
        for (size_t n = 0; n < y.inner(); ++n) {
            powers.push_back(0);
            for (size_t t = 0; t < y.outer(); ++t)
                powers[n] += energy(y(t, n), y.width()) * double(pairs) / double(y.outer());
        }
        for (size_t t = 0; t < y.outer(); ++t) {
            transform(noise.common, y(t), y.width(), y.width());
            noise.whiten_locally(y(t), y.width());
        }
        Table readings = repeats(y);
        for (size_t n = 1; n < y.inner(); ++n) add_scaled(readings(0), readings(n), 1, y.width());
        const Turn turn = fit_turn(
            readings(0), y.size(), [&](size_t k) { return arm(carriers_, k); },
            kUsualClockOffset * apart);
        result_.frequency += turn.phase / apart;
        result_.drift = turn.late / apart;

        // An antenna may have an oscillator of its own.
        std::vector<Sample> common(y.width());
        advance(carriers_, turn.phase, -turn.late, common.data());
        for (size_t n = 0; n < y.inner(); ++n) {
            const Complex own = dot(of_antennas(n), common.data(), y.width());
            const double coherence =
                std::min(power(own) / (square(powers[n]) + 1e-30), 1 - kLeastNoise);
            const double information = 2 * double(pairs * y.size()) * coherence / (1 - coherence);
            const bool differs =
                coherence > 0.3 && square(std::arg(own)) * information > 2 * kSignificant;
            result_.corrections[n].frequency =
                result_.frequency + (differs ? std::arg(own) / apart : 0);
        }
    }

    // An I/Q image and a DC offset add known spectra, in amounts that what is left over shows.
    // They are taken out of `y` too.
    void measure_radio_faults(Table& y) {
        std::vector<Correction> dc_alone = result_.corrections;
        for (Correction& each : dc_alone) each.gain = 0, each.dc = -1;
        const Table faults[] = {spectra(stream_, result_.corrections, true),
                                spectra(stream_, dc_alone, false)};
        const Table unexplained[] = {rest(faults[0]), rest(faults[1])};
        Table left = rest(y);
        for (size_t n = 0; n < y.inner(); ++n) {
            const auto inner = [&](const Table& a, const Table& b) {
                Complex sum = 0;
                for (size_t t = 0; t < y.outer(); ++t) sum += dot(a(t, n), b(t, n), y.width());
                return sum;
            };
            Sample amounts[2] = {};
            // In turn, and again, since the larger fault blurs the smaller.
            for (const size_t fault : {0, 1, 0, 1}) {
                const double size = inner(unexplained[fault], unexplained[fault]).real();
                const Complex overlap = inner(left, unexplained[fault]);
                const double explained = power(overlap) / (size + 1e-30);
                const double noise =
                    std::max(kLeastNoise, (inner(left, left).real() - explained) /
                                              (spare_symbols() * double(y.size())));
                if (explained < kSignificant * noise && amounts[fault] == Sample(0)) continue;
                const auto more =
                    Sample(overlap / (size + noise / (fault ? kDcVariance : kImageVariance)));
                if (!fault && power(amounts[0] + more) > 0.5f) continue;
                amounts[fault] += more;
                for (size_t t = 0; t < y.outer(); ++t) {
                    add_scaled(left(t, n), unexplained[fault](t, n), -more, y.width());
                    add_scaled(y(t, n), faults[fault](t, n), -more, y.width());
                }
            }
            Correction& correction = result_.corrections[n];
            correction.image = amounts[0];
            // The correction takes the DC offset out first, and with it its own image.
            correction.dc +=
                (amounts[1] + times_conj(amounts[0], amounts[1])) / (1 - power(amounts[0]));
        }
    }

    const Stream& stream_;
    const Training& preface_;
    const Carriers& carriers_;
    const Table& x_;
    size_t repeat_;
    std::int64_t preamble_end_;
    Calibration result_;
};

}  // namespace

Table preface_values(const Training& preface, const Sample* factors, size_t header_symbols) {
    Table x = known_values(preface, preface.symbols());
    for (size_t t = x.outer() - header_symbols; t < x.outer(); ++t) {
        for (const size_t k : preface.carriers->data) {
            for (size_t m = 0; m < x.inner(); ++m) x(t, m)[k] = times(x(t, m)[k], *factors);
            ++factors;
        }
    }
    return x;
}

Calibration calibrate(const Stream& stream, const Opening& opening, const Plan& plan,
                      const Table& x) {
    return Calibrator(stream, opening, plan, x).run();
}

void hold_still(const Training& training, double drift, Table& y) {
    if (drift == 0) return;
    std::vector<Sample> undo(y.width());
    const double centre = double(training.bodies.front() + training.bodies.back()) / 2;
    for (size_t t = 0; t < training.symbols(); ++t) {
        advance(*training.carriers, 0, drift * (double(training.bodies[t]) - centre), undo.data());
        for (size_t n = 0; n < y.inner(); ++n) multiply(y(t, n), y(t, n), undo.data(), y.width());
    }
}

}  // namespace gr::bpring::ofdm
