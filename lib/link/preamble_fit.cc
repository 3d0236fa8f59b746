#include <gnuradio/bpring/link/preamble.h>

#include <algorithm>

#include "link/periods.h"

namespace gr::bpring::link {
namespace {

constexpr double kCarrierLeakage = 1e-3;  // of the signal's power: what a transmitter may leak

struct Antenna {
    std::vector<Period> periods;  // those that are not finite have no energy
    std::vector<Complex> lags;    // correlations between periods, summed by their distance
    double energy = 0, usable = 0;
};

Antenna measure_antenna(const Sample* row, std::size_t count, std::size_t period) {
    Antenna antenna;
    antenna.lags.resize(count);
    antenna.periods.reserve(count);
    for (std::size_t p = 0; p < count; ++p) {
        const Period latest = measure_period(row + p * period, period);
        for (std::size_t q = 0; q < p; ++q) {
            antenna.lags[p - q] += correlate(latest, antenna.periods[q], period);
        }
        antenna.periods.push_back(latest);
        antenna.energy += latest.energy;
        antenna.usable += latest.energy > 0;
    }
    return antenna;
}

// The most likely turn from one period to the next, in radians. Each longer lag is finer but
// ambiguous, so it is unwrapped by the estimate from the shorter ones.
double turn_per_period(const std::vector<Antenna>& antennas, std::size_t count) {
    std::vector<Complex> lags(count);
    for (const Antenna& antenna : antennas) {
        if (antenna.energy == 0) continue;
        // An antenna that hears only noise counts for little, however loud it is.
        const double weight = std::abs(antenna.lags[1]) / antenna.energy / antenna.energy;
        for (std::size_t lag = 1; lag < count; ++lag) lags[lag] += weight * antenna.lags[lag];
    }
    double turn = 0, information = 0;
    for (std::size_t lag = 1; lag < count; ++lag) {
        const double weight = double(lag * lag) * std::abs(lags[lag]);
        if (weight == 0) continue;
        information += weight;
        const double miss = std::remainder(std::arg(lags[lag]) - turn * double(lag), kTwoPi);
        turn += weight / information * miss / double(lag);
    }
    return turn;
}

// The power that does not repeat.
double noise_power(const Antenna& antenna, double turn, std::size_t period) {
    double repeating = antenna.energy;
    for (std::size_t lag = 1; lag < antenna.lags.size(); ++lag) {
        repeating += 2 * times(antenna.lags[lag], std::polar(1.0, -turn * double(lag))).real();
    }
    const double rest = antenna.energy - repeating / antenna.usable;
    return std::max(rest / (antenna.usable - 1), kLeastNoise * antenna.energy / antenna.usable) /
           double(period - 1);
}

// With the carrier offset out, a period's mean is dc * (a known phasor) + leakage + noise: the
// preamble itself adds nothing. Least squares, with `ridge` holding the leakage towards 0.
Complex dc_offset(const Antenna& antenna, double frequency, std::size_t period, double ridge) {
    const Complex step = std::polar(1.0, -frequency);
    Complex rotation = 1, phasors = 0, means = 0, products = 0;
    double squares = 0;
    for (const Period& each : antenna.periods) {
        Complex phasor = 0, mean = 0;
        for (std::size_t i = 0; i < period; ++i, rotation = times(rotation, step)) {
            phasor += rotation / double(period);
            mean += times(Complex(each.samples[i]), rotation) / double(period);
        }
        if (each.energy == 0) continue;
        phasors += phasor;
        means += mean;
        products += times(mean, std::conj(phasor));
        squares += power(phasor);
    }
    const double weight = antenna.usable + ridge;
    return (products - times(means, std::conj(phasors)) / weight) /
           (squares - power(phasors) / weight);
}

}  // namespace

Correction fit_preamble(const Rows& samples, std::size_t period) {
    const std::size_t count = samples.count / period;
    std::vector<Antenna> antennas;
    antennas.reserve(samples.antennas);
    for (std::size_t n = 0; n < samples.antennas; ++n) {
        antennas.push_back(measure_antenna(samples.row(n), count, period));
    }
    const double turn = turn_per_period(antennas, count);
    Correction fit{turn / double(period), std::vector<Sample>(samples.antennas),
                   std::vector<float>(samples.antennas)};
    for (std::size_t n = 0; n < samples.antennas; ++n) {
        const Antenna& antenna = antennas[n];
        if (antenna.usable < 2) continue;
        const double noise = noise_power(antenna, turn, period);
        const double ridge = noise / (kCarrierLeakage * antenna.energy / antenna.usable);
        fit.dc[n] = Sample(dc_offset(antenna, fit.frequency, period, ridge));
        fit.gain[n] = float(std::min(1 / std::sqrt(noise), 1e37));
    }
    return fit;
}

}  // namespace gr::bpring::link
