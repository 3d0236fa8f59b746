#include "ofdm/preamble.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kLeastPeriods = 3;
// A period has not settled if it differs this many times more from the next than late ones do.
constexpr double kUnsettled = 4;
constexpr double kLoudest = 1e4;  // of the frame's power: keeps single precision from overflowing

// (periods, antennas), each about its own mean. One that is not finite is 0.
Table centred_periods(const Rows& samples, const std::vector<Correction>& levels, size_t period) {
    Table periods(samples.count / period, levels.size(), period);
    std::vector<Period> measured(periods.outer());
    for (size_t n = 0; n < levels.size(); ++n) {
        const Sample* row = samples.row(levels[n].antenna);
        measure_periods(row, periods.outer(), period, measured.data());
        for (size_t p = 0; p < periods.outer(); ++p) {
            if (measured[p].energy == 0) continue;
            const double gain = std::min<double>(
                levels[n].gain, std::sqrt(kLoudest * double(period) / measured[p].energy));
            correct(periods(p, n), row + p * period, float(gain), Sample(gain * measured[p].mean),
                    1, 0, period);
        }
    }
    return periods;
}

size_t first_settled(const Table& periods) {
    const size_t count = periods.outer(), size = periods.inner() * periods.width();
    std::vector<double> misses(count - 1);
    double earlier = energy(periods(0), size);
    for (size_t p = 1; p < count; ++p) {
        const double later = energy(periods(p), size);
        misses[p - 1] = earlier + later - 2 * magnitude(dot(periods(p), periods(p - 1), size));
        earlier = later;
    }
    const double usual = median({misses.end() - kLeastPeriods, misses.end()}) + 1e-5 * earlier;
    size_t first = count - kLeastPeriods;
    while (first > 0 && misses[first - 1] <= kUnsettled * usual) --first;
    return first;
}

Square covariance(const Table& periods, size_t first) {
    Square sum(periods.inner());
    for (size_t p = first; p < periods.outer(); ++p) {
        sum.add(scatter(periods.across(p), periods.inner(), periods.width()), 1);
    }
    return sum.scaled(1 / double((periods.outer() - first) * (periods.size() - 1)));
}

// The most likely turn. Each longer lag is finer but ambiguous, so it is unwrapped by the estimate
// from the shorter ones.
double turn_per_period(const Table& periods, size_t first) {
    const size_t count = periods.outer() - first;
    std::vector<Complex> lags(count), own(count);
    for (size_t n = 0; n < periods.inner(); ++n) {
        for (size_t lag = 0; lag < count; ++lag) {
            own[lag] = 0;
            for (size_t p = first + lag; p < periods.outer(); ++p) {
                own[lag] += dot(periods(p, n), periods(p - lag, n), periods.width());
            }
        }
        if (own[0].real() == 0) continue;
        // A beam that hears only noise counts for little, however loud it is.
        const double share = magnitude(own[1]) / own[0].real() * double(count) / double(count - 1);
        const double weight = share / std::max(1 - share, 0.05) / own[0].real();
        for (size_t lag = 1; lag < count; ++lag) lags[lag] += weight * own[lag];
    }
    double turn = 0, information = 0;
    for (size_t lag = 1; lag < count; ++lag) {
        const double weight = double(lag * lag) * magnitude(lags[lag]);
        if (weight == 0) continue;
        information += weight;
        const double miss = std::remainder(std::arg(lags[lag]) - turn * double(lag), kTwoPi);
        turn += weight / information * miss / double(lag);
    }
    return turn;
}

Square noise_whitener(Table periods, size_t first, double turn) {
    const size_t count = periods.outer() - first, size = periods.inner() * periods.width();
    std::vector<Sample> undo(count), repeating(size);
    ramp(undo.data(), 0, -turn, count);
    mix(repeating.data(), undo.data(), periods.down(0, first), count, size);
    for (size_t p = 0; p < count; ++p) {
        add_scaled(periods(first + p), repeating.data(), -std::conj(undo[p]) / float(count), size);
    }
    const Square noise = covariance(periods, first).scaled(double(count) / double(count - 1));
    return whitener(plausible(noise, double((count - 1) * (periods.size() - 1))), kLeastNoise);
}

}  // namespace

std::vector<Correction> measure_levels(const Rows& samples, size_t period) {
    std::vector<Correction> levels;
    std::vector<Period> periods(samples.count / period);
    for (size_t n = 0; n < samples.antennas; ++n) {
        measure_periods(samples.row(n), periods.size(), period, periods.data());
        std::vector<double> energies;
        for (const Period& each : periods) {
            if (each.energy > 0) energies.push_back(each.energy);
        }
        if (2 * energies.size() < periods.size()) continue;
        const double usual = median(std::move(energies)), level = usual / double(period - 1);
        Complex sum = 0;
        double count = 0;
        for (const Period& each : periods) {
            if (each.energy > 0 && each.energy < 10 * usual) sum += each.mean, ++count;
        }
        // Most radios have no DC offset, and a chance mean would add one.
        const bool has_dc = power(sum) > 6 * count * level / double(period);
        const double gain = std::min(1 / std::sqrt(level), 1e37);
        levels.push_back({n, float(gain), 0, has_dc ? Sample(gain * sum / count) : 0});
    }
    return levels;
}

PreambleFit fit_preamble(const Rows& samples, const std::vector<Correction>& levels,
                         size_t period) {
    const Table periods = centred_periods(samples, levels, period);
    const size_t first = first_settled(periods);
    // Once a rough turn has shown where an interferer is, beams that null it give a better one.
    const auto turn_through = [&](const Square& beams) {
        Table formed = periods;
        for (size_t p = first; p < formed.outer(); ++p)
            transform(beams, formed(p), formed.width(), formed.width());
        return turn_per_period(formed, first);
    };
    const double rough = turn_through(whitener(covariance(periods, first), kLeastNoise));
    Square beams = noise_whitener(periods, first, rough);
    if (beams.is_diagonal()) return {rough, std::move(beams)};
    const double turn = turn_through(beams);
    return {turn, noise_whitener(periods, first, turn)};
}

}  // namespace gr::bpring::ofdm
