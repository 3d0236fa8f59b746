#include <gnuradio/bpring/link/tracker.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "link/arithmetic.h"

namespace gr::bpring::link {
namespace {

constexpr double kUsualClockOffset = 50e-6, kLargestClockOffset = 400e-6;
// The error of the pilots' channel estimate biases every reading alike. This is its variance, as
// a share of one reading's.
constexpr double kBiasVar = 0.15;
constexpr double kLeastSnr = 1e-3;  // keeps variances finite where nothing is received

}  // namespace

Tracker::Tracker(TrackerSetup setup)
    : setup_(std::move(setup)),
      cycle_(setup_.expected.size() / (setup_.antennas * setup_.pilots.size())),
      radians_per_sample_(kTwoPi / double(setup_.fft_len)),
      weights_(cycle_ * setup_.pilots.size(), kLeastSnr),
      smoother_(setup_.age) {
    const std::size_t pilots = setup_.pilots.size();
    double information = 0;
    for (std::size_t i = 0; i < setup_.expected.size(); ++i) {
        weights_[i / (setup_.antennas * pilots) * pilots + i % pilots] += power(setup_.expected[i]);
    }
    for (std::size_t i = 0; i < weights_.size(); ++i) {
        information +=
            2 * weights_[i] * std::pow(radians_per_sample_ * setup_.pilots[i % pilots], 2);
    }
    sum_1_ = information / double(cycle_) / kBiasVar;
    sum_tt_ = std::pow(kUsualClockOffset * double(setup_.fft_len + setup_.cp_len), -2);
}

std::size_t Tracker::bin(int subcarrier) const {
    return subcarrier < 0 ? setup_.fft_len - std::size_t(-subcarrier) : std::size_t(subcarrier);
}

// Each pilot times the conjugate of what was expected, summed over the antennas.
void Tracker::correlate(const Sample* spectrum, std::size_t stride, std::size_t symbol, float sign,
                        Complex* out) const {
    const std::size_t pilots = setup_.pilots.size();
    const Sample* expected = &setup_.expected[symbol % cycle_ * setup_.antennas * pilots];
    for (std::size_t p = 0; p < pilots; ++p) {
        Sample sum = 0;
        for (std::size_t n = 0; n < setup_.antennas; ++n) {
            sum += times(spectrum[n * stride + bin(setup_.pilots[p])],
                         std::conj(expected[n * pilots + p]));
        }
        out[p] = sign * sum;
    }
}

// A pilot's correlation, without the turn that being `late` samples gives it.
Tracker::Complex Tracker::aligned(const Complex* correlations, std::size_t pilot,
                                  double late) const {
    const float turn = float(radians_per_sample_ * late * setup_.pilots[pilot]);
    return times(correlations[pilot], Complex(std::polar(1.0f, turn)));
}

// Reads a symbol's delay from the slope of its pilots' phases, and fits the line again.
void Tracker::fit_drift(const Complex* correlations, std::size_t symbol, int shift) {
    const std::size_t pilots = setup_.pilots.size();
    const double* weights = &weights_[symbol % cycle_ * pilots];
    const double time = setup_.age + double(symbol), predicted = bias_ + drift_ * time;
    const double centre =
        std::inner_product(weights, weights + pilots, setup_.pilots.begin(), 0.0) /
        std::accumulate(weights, weights + pilots, 0.0);
    Complex sum = 0, moment = 0;
    double information = 0;
    for (std::size_t p = 0; p < pilots; ++p) {
        Complex value = aligned(correlations, p, predicted - shift);
        // A burst of interference may count for no more than twice a clean pilot.
        const double excess = power(value) / (4 * weights[p] * weights[p]);
        if (excess > 1) value /= std::sqrt(excess);
        const double arm = radians_per_sample_ * (setup_.pilots[p] - centre);
        sum += value;
        moment += arm * value;
        information += 2 * weights[p] * arm * arm;
    }
    if (power(sum) == 0) return;
    const double pull = -2 * times(moment, std::conj(sum)).imag() / std::sqrt(power(sum));
    const double weighted = information * predicted + pull;
    sum_1_ += information;
    sum_t_ += information * time;
    sum_tt_ += information * time * time;
    sum_d_ += weighted;
    sum_td_ += weighted * time;
    const double most = kLargestClockOffset * double(setup_.fft_len + setup_.cp_len);
    const double drift =
        (sum_1_ * sum_td_ - sum_t_ * sum_d_) / (sum_1_ * sum_tt_ - sum_t_ * sum_t_);
    drift_ = std::isfinite(drift) ? std::clamp(drift, -most, most) : 0;
    bias_ = (sum_d_ - drift_ * sum_t_) / sum_1_;
}

void Tracker::correct(const Sample* spectrum, std::size_t stride, double phase, double late,
                      Sample* out) const {
    const double slope = radians_per_sample_ * late;
    const Complex step = std::polar(1.0, slope);
    int at = setup_.data[0];
    Complex rotation = std::polar(1.0, slope * at - phase);
    for (std::size_t d = 0; d < setup_.data.size(); ++d) {
        for (; at < setup_.data[d]; ++at) rotation = times(rotation, step);
        const Sample factor = Sample(rotation) * setup_.scale[d];
        for (std::size_t n = 0; n < setup_.antennas; ++n) {
            *out++ = times(spectrum[n * stride + bin(at)], factor);
        }
    }
}

void Tracker::track(const Sample* spectra, std::size_t symbols, const float* signs, int shift,
                    Sample* out) {
    const std::size_t pilots = setup_.pilots.size(), fft_len = setup_.fft_len;
    const std::size_t stride = symbols * fft_len;
    std::vector<Complex> correlations(symbols * pilots);
    for (std::size_t s = 0; s < symbols; ++s) {
        correlate(spectra + s * fft_len, stride, done_ + s, signs[s], &correlations[s * pilots]);
        fit_drift(&correlations[s * pilots], done_ + s, shift);
    }
    std::vector<PhaseReading> readings(symbols);
    for (std::size_t s = 0; s < symbols; ++s) {
        const double* weights = &weights_[(done_ + s) % cycle_ * pilots];
        Complex sum = 0;
        for (std::size_t p = 0; p < pilots; ++p) {
            sum += aligned(&correlations[s * pilots], p, delay(double(done_ + s)) - shift);
        }
        // A symbol that was blanked says nothing about the phase.
        const double snr =
            power(sum) > 0 ? std::accumulate(weights, weights + pilots, 0.0) : kLeastSnr;
        readings[s] = {std::arg(sum), 0.5 / snr};
    }
    const std::vector<double> phases = smoother_.smooth(readings);
    for (std::size_t s = 0; s < symbols; ++s) {
        correct(spectra + s * fft_len, stride, phases[s], delay(double(done_ + s)) - shift,
                out + s * setup_.data.size() * setup_.antennas);
    }
    done_ += symbols;
}

}  // namespace gr::bpring::link
