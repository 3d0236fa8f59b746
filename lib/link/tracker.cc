#include <gnuradio/bpring/link/tracker.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "link/arithmetic.h"

namespace gr::bpring::link {
namespace {

constexpr double kLargestClockOffset = 400e-6;
// The error of the pilots' channel estimate biases every reading alike. This is its variance, as
// a share of one reading's.
constexpr double kBiasVar = 0.15;
constexpr double kLeastSnr = 1e-3;  // keeps variances finite where nothing is received

}  // namespace

Tracker::Tracker(const Layout& layout, Estimate estimate)
    : layout_(layout),
      estimate_(std::move(estimate)),
      age_(double(estimate_.symbols + 1) / 2),
      sum_tt_(std::pow(kUsualClockOffset * double(layout_.fft_len + layout_.cp_len), -2)),
      smoother_(age_) {
    weights_.reserve(kTrainingSymbols * layout_.pilots.size());
    expected_.reserve(weights_.capacity() * estimate_.antennas);
    for (const std::size_t i : layout_.pilots) {
        arms_.push_back(kTwoPi * layout_.used[i] / double(layout_.fft_len));
    }
    for (std::size_t t = 0; t < kTrainingSymbols; ++t) {
        for (std::size_t p = 0; p < arms_.size(); ++p) {
            const std::size_t i = layout_.pilots[p];
            const Sample* h = &estimate_.h[i * estimate_.antennas * estimate_.streams];
            double snr = kLeastSnr;
            for (std::size_t n = 0; n < estimate_.antennas; ++n) {
                Sample sum = 0;
                for (std::size_t m = 0; m < estimate_.streams; ++m)
                    sum += times(*h++, layout_.training(m, t, i));
                expected_.push_back(sum);
                snr += power(sum);
            }
            weights_.push_back(snr);
            sum_1_ += 2 * snr * arms_[p] * arms_[p] / kTrainingSymbols / kBiasVar;
        }
    }
}

void Tracker::channel(Sample* out) const {
    const std::size_t links = estimate_.antennas * estimate_.streams;
    for (const std::size_t i : layout_.data) {
        for (std::size_t link = 0; link < links; ++link)
            *out++ = estimate_.scale[i] * estimate_.h[i * links + link];
    }
}

// Each pilot times the conjugate of what was expected, summed over the antennas.
void Tracker::correlate(const Spectra& spectra, std::size_t s, Complex* out) const {
    const float sign = layout_.pilot_signs[(done_ + s) % layout_.pilot_signs.size()];
    const Sample* expected =
        &expected_[(done_ + s) % kTrainingSymbols * arms_.size() * spectra.antennas];
    for (const std::size_t i : layout_.pilots) {
        Sample sum = 0;
        for (std::size_t n = 0; n < spectra.antennas; ++n) {
            sum += times(spectra.at(n, s, i), std::conj(*expected++));
        }
        *out++ = sign * sum;
    }
}

// A pilot's correlation, without the turn that being `late` samples gives it.
Complex Tracker::aligned(const Complex* correlations, std::size_t pilot, double late) const {
    return times(correlations[pilot], Complex(std::polar(1.0f, float(late * arms_[pilot]))));
}

// Reads a symbol's delay from the slope of its pilots' phases, and fits the line again.
void Tracker::fit_drift(const Complex* correlations, std::size_t symbol, int shift) {
    const std::size_t pilots = arms_.size();
    const double* weights = &weights_[symbol % kTrainingSymbols * pilots];
    const double time = age_ + double(symbol), predicted = bias_ + drift_ * time;
    const double centre = std::inner_product(weights, weights + pilots, arms_.begin(), 0.0) /
                          std::accumulate(weights, weights + pilots, 0.0);
    Complex sum = 0, moment = 0;
    double information = 0;
    for (std::size_t p = 0; p < pilots; ++p) {
        Complex value = aligned(correlations, p, predicted - shift);
        // A burst of interference may count for no more than twice a clean pilot.
        const double excess = power(value) / (4 * weights[p] * weights[p]);
        if (excess > 1) value /= std::sqrt(excess);
        const double arm = arms_[p] - centre;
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
    const double most = kLargestClockOffset * double(layout_.fft_len + layout_.cp_len);
    const double drift =
        (sum_1_ * sum_td_ - sum_t_ * sum_d_) / (sum_1_ * sum_tt_ - sum_t_ * sum_t_);
    drift_ = std::isfinite(drift) ? std::clamp(drift, -most, most) : 0;
    bias_ = (sum_d_ - drift_ * sum_t_) / sum_1_;
}

void Tracker::correct(const Spectra& spectra, std::size_t s, double phase, double late, Sample* out,
                      std::size_t stride) const {
    const double slope = kTwoPi * late / double(layout_.fft_len);
    const Complex step = std::polar(1.0, slope);
    int subcarrier = layout_.used[0];
    Complex rotation = std::polar(1.0, slope * subcarrier - phase);
    for (const std::size_t i : layout_.data) {
        for (; subcarrier < layout_.used[i]; ++subcarrier) rotation = times(rotation, step);
        const Sample factor = Sample(rotation) * estimate_.scale[i];
        for (std::size_t n = 0; n < spectra.antennas; ++n)
            out[n * stride] = times(spectra.at(n, s, i), factor);
        ++out;
    }
}

void Tracker::track(const Spectra& spectra, int shift, Sample* out, std::size_t stride) {
    const std::size_t pilots = arms_.size(), symbols = spectra.symbols;
    std::vector<Complex> correlations(symbols * pilots);
    for (std::size_t s = 0; s < symbols; ++s) {
        correlate(spectra, s, &correlations[s * pilots]);
        fit_drift(&correlations[s * pilots], done_ + s, shift);
    }
    std::vector<PhaseReading> readings(symbols);
    for (std::size_t s = 0; s < symbols; ++s) {
        const double* weights = &weights_[(done_ + s) % kTrainingSymbols * pilots];
        Complex sum = 0;
        for (std::size_t p = 0; p < pilots; ++p) {
            sum += aligned(&correlations[s * pilots], p, delay(done_ + s) - shift);
        }
        // A symbol that was blanked says nothing about the phase.
        const double snr =
            power(sum) > 0 ? std::accumulate(weights, weights + pilots, 0.0) : kLeastSnr;
        readings[s] = {std::arg(sum), 0.5 / snr};
    }
    const std::vector<double> phases = smoother_.smooth(readings);
    for (std::size_t s = 0; s < symbols; ++s) {
        correct(spectra, s, phases[s], delay(done_ + s) - shift, out + s * layout_.data.size(),
                stride);
    }
    done_ += symbols;
}

}  // namespace gr::bpring::link
