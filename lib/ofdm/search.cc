#include <gnuradio/bpring/ofdm/search.h>

#include "ofdm/square.h"

namespace gr::bpring::ofdm {
namespace {

// All in periods.
constexpr std::int64_t kWindow = 8, kPeakRadius = 4;
constexpr std::int64_t kBlock = 32, kLearning = 8;
static_assert(kSearchLookahead == kWindow + kPeakRadius);
static_assert(kSearchHistory >= kWindow + kPeakRadius + kBlock + kLearning);

// Below this share of an antenna's power that the others cannot explain, it pays to null.
constexpr double kLeastOwnShare = 0.5;

// Beams that take turns to null what the antennas before them heard; none if they differ enough.
Square nulling_beams(const Rows& samples, Table& scratch) {
    std::vector<double> gains(samples.antennas);
    for (size_t n = 0; n < samples.antennas; ++n) {
        Period all;
        measure_periods(samples.row(n), 1, samples.count, &all);
        if (all.energy == 0) {
            std::fill_n(scratch(n), samples.count, 0);
            continue;
        }
        gains[n] = std::min(1 / std::sqrt(all.energy), 1e37);
        correct(scratch(n), samples.row(n), float(gains[n]), Sample(gains[n] * all.mean), 1, 0,
                samples.count);
    }
    Square covariance = scatter(scratch.down(0), samples.antennas, samples.count);
    for (size_t n = 0; n < samples.antennas; ++n) covariance(n, n) = 1;
    Square beams = whitener(covariance, kLeastNoise);
    bool pays = false;
    for (size_t n = 0; n < samples.antennas; ++n) {
        pays |= power(beams(n, n)) > 1 / kLeastOwnShare;
        const double own = beams(n, n).real() * gains[n];
        for (size_t j = 0; j <= n; ++j)
            beams(n, j) = own > 0 ? beams(n, j) * gains[j] / own : j == n;
    }
    return pays ? beams : Square();
}

// As transform(), but an antenna that is not finite spoils no beam that has no use for it.
void form_beams(const Square& beams, const Rows& samples, Table& out) {
    for (size_t n = 0; n < samples.antennas; ++n) {
        std::copy_n(samples.row(n), samples.count, out(n));
        for (size_t j = 0; j < n; ++j) {
            if (power(beams(n, j)) > 0)
                add_scaled(out(n), samples.row(j), Sample(beams(n, j)), samples.count);
        }
    }
}

// For each beam, and each of the periods `from` to `to`: its correlation coefficient with the one
// before. Blocks lie alike however the stream is cut, and each but the first learns from the
// samples before it.
Table correlations(const Stream& stream, std::int64_t origin, std::int64_t from, std::int64_t to,
                   std::int64_t period) {
    const size_t antennas = stream.rows.antennas;
    Table result(antennas, 1, size_t(to - from)),
        scratch(antennas, 1, size_t((kBlock + 1) * period));
    const auto periods = [&](std::int64_t first, std::int64_t count) {
        return stream.slice(origin + first * period, size_t(count * period));
    };
    for (std::int64_t first = from; first < to;) {
        const std::int64_t block = first - (first % kBlock + kBlock) % kBlock;
        const std::int64_t count = std::min(to, block + kBlock) - first;
        const Rows samples = periods(first - 1, count + 1);
        const Square beams =
            antennas > 1
                ? nulling_beams(periods(std::max<std::int64_t>(block - kLearning, 0), kLearning),
                                scratch)
                : Square();
        if (beams.size()) form_beams(beams, samples, scratch);
        for (size_t n = 0; n < antennas; ++n) {
            Period measured[kBlock + 1];
            measure_periods(beams.size() ? scratch(n) : samples.row(n), size_t(count + 1),
                            size_t(period), measured);
            for (std::int64_t p = 0; p < count; ++p) {
                const double energies = measured[p].energy * measured[p + 1].energy;
                if (energies == 0) continue;
                result(n)[first - from + p] =
                    measured[p + 1].correlation * (1 / std::sqrt(energies));
            }
        }
        first += count;
    }
    return result;
}

// For each run of kWindow periods, how strongly they repeat. In white noise each beam adds an
// exponential amount with mean 1, even while the level changes.
std::vector<float> repetition(const Table& coefficients, size_t period) {
    std::vector<float> sums(coefficients.size() + 1 - kWindow);
    for (size_t n = 0; n < coefficients.outer(); ++n) {
        for (size_t i = 0; i < sums.size(); ++i) {
            Sample run = 0;
            for (size_t p = 0; p < kWindow; ++p) run += coefficients(n)[i + p];
            sums[i] += power(run) * float(period - 1) / kWindow;
        }
    }
    return sums;
}

}  // namespace

std::vector<std::pair<std::int64_t, double>> find_preambles(const Stream& stream,
                                                            std::int64_t origin, std::int64_t first,
                                                            size_t count, size_t period) {
    const auto step = std::int64_t(period), index = (first - origin) / step;
    const std::vector<float> strength =
        repetition(correlations(stream, origin, index - kPeakRadius - kWindow,
                                index + std::int64_t(count) - 1 + kSearchLookahead, step),
                   period);
    // A preamble stops repeating, and a steady tone does not: look for the fall.
    const auto fall = [&](size_t end) { return strength[end] - strength[end + kWindow]; };
    const double threshold = 2.0 * double(stream.rows.antennas) + 8;
    std::vector<std::pair<std::int64_t, double>> found;
    for (size_t end = kPeakRadius; end < kPeakRadius + count; ++end) {
        bool is_peak = strength[end] > threshold && fall(end) > 0.4 * strength[end];
        for (size_t apart = 1; is_peak && apart <= kPeakRadius; ++apart) {
            is_peak = fall(end) > fall(end - apart) && fall(end) >= fall(end + apart);
        }
        if (is_peak) {
            found.emplace_back(first + std::int64_t(end - kPeakRadius) * step,
                               strength[end] / threshold);
        }
    }
    return found;
}

}  // namespace gr::bpring::ofdm
