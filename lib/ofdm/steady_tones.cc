#include "ofdm/steady_tones.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kMostAttempts = 6, kLeastSymbols = 8;
// In multiples of what chance gives: at a tone's peak, and on any other subcarrier.
constexpr double kLeastPeak = 12, kLeastSkirt = 2;

// The turn a symbol on one subcarrier. Each longer lag is unwrapped by the shorter ones.
double turn_of(const Table& rest, size_t k, size_t first) {
    double turn = 0;
    const size_t count = rest.outer() - first;
    for (size_t lag = 1; 4 * lag <= 3 * count; lag *= 2) {
        Complex sum = 0;
        for (size_t t = first + lag; t < rest.outer(); ++t) {
            for (size_t n = 0; n < rest.inner(); ++n)
                sum += times_conj(rest(t, n)[k], rest(t - lag, n)[k]);
        }
        turn += std::remainder(std::arg(sum) - turn * double(lag), kTwoPi) / double(lag);
    }
    return turn;
}

}  // namespace

void cancel_steady_tones(Table& rest, Table& y, const std::vector<double>& times, size_t first) {
    const size_t count = rest.outer() - first, beams = rest.inner(), size = beams * rest.width();
    if (count < kLeastSymbols) return;
    std::vector<Sample> sums(rest.width()), wave(rest.outer());
    std::vector<double> powers(rest.size());
    std::vector<char> tried(rest.size());
    Table tone(1, beams, rest.size());
    for (size_t attempt = 0; attempt < kMostAttempts; ++attempt) {
        sum_correlations(sums.data(), rest.across(first), rest.across(first), count * beams,
                         rest.width());
        size_t peak = 0;
        for (size_t k = 0; k < powers.size(); ++k) {
            powers[k] = sums[k].real() / double(count);
            if (tried[peak] || (!tried[k] && powers[k] > powers[peak])) peak = k;
        }
        if (!(powers[peak] > chance_level(double(count * beams)) * median(powers))) return;

        const double turn = turn_of(rest, peak, first);
        for (size_t t = 0; t < wave.size(); ++t) wave[t] = phasor(-turn * times[t]) / float(count);
        mix(tone(0), &wave[first], rest.down(0, first), count, size);
        const auto excess = [&](size_t k) {
            double steady = 0;
            for (size_t n = 0; n < beams; ++n) steady += power(tone(0, n)[k]);
            return double(count) * steady / std::max(powers[k] - steady, 1e-6 * powers[k] + 1e-30);
        };
        if (!(excess(peak) > kLeastPeak)) {
            tried[peak] = true;
            continue;
        }
        for (size_t k = 0; k < powers.size(); ++k) {
            const auto share = float(1 - kLeastSkirt / std::max(excess(k), kLeastSkirt));
            for (size_t n = 0; n < beams; ++n) tone(0, n)[k] *= share;
        }
        for (size_t t = 0; t < wave.size(); ++t) {
            for (Table* each : {&rest, &y})
                add_scaled((*each)(t), tone(0), -float(count) * std::conj(wave[t]), size);
        }
    }
}

}  // namespace gr::bpring::ofdm
