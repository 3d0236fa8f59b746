// Builds and updates the Gaussian posterior.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/gaussian.cc"
#include <hwy/foreach_target.h>

#include "detection/gaussian-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// Single precision resolves no more than this, so less noise on an antenna counts as this much.
constexpr float kLeastNoiseToSignal = 1e-8f;
// Zero forcing is LMMSE with a prior this weak, which still keeps singular channels finite.
constexpr float kZeroForcingPrior = 1e-7f;

}  // namespace

void Gaussian::assign(const Gaussian& other) {
    copy<Complex>(other.mean, streams, mean);
    copy<Complex>(other.root, streams * streams, root);
    copy<Site>(other.sites, streams, sites);
}

void Gaussian::replace_site(size_t j, const Site& site) {
    const Real change = site.precision - sites[j].precision;
    const Real ratio = Max(splat(1) + change * variance(j), splat(1e-6f));
    const Complex step = (site.pull - sites[j].pull - mean[j] * change) * (splat(1) / ratio);
    const Real shrink = change / (ratio + Sqrt(ratio));
    // Row j is the direction of the update, so it changes last.
    for (size_t turn = 1, i = j; turn <= streams; ++turn) {
        i = i + 1 == streams ? 0 : i + 1;
        const Complex covariance = correlate(row(i), row(j), streams);
        mean[i] = add_product(mean[i], covariance, step);
        const Complex weight = -(covariance * shrink);
        Complex* target = root + i * streams;
        for (size_t k = 0; k < streams; ++k) target[k] = add_product(target[k], weight, row(j)[k]);
    }
    sites[j] = site;
}

Conditional condition(const Complex* row, const Complex* given, size_t streams, const Site& site) {
    const Complex slope = correlate(row, given, streams) * (splat(1) / energy(given, streams));
    // Summed from the residual: a difference of variances would cancel at high SNR.
    Real variance = zero();
    for (size_t k = 0; k < streams; ++k) {
        variance = add_norm(variance, add_product(row[k], -slope, given[k]));
    }
    return {slope, Evidence::of(variance, site)};
}

Estimator::Estimator(const Settings& settings)
    : streams_(settings.streams),
      antennas_(settings.antennas),
      height_(antennas_ + streams_),
      gain_(settings.alphabet.gain),
      power_(settings.alphabet.power),
      site_precision_((settings.method == Method::kZeroForcing ? kZeroForcingPrior : 1) / power_),
      whitening_(antennas_),
      columns_(streams_ * height_),
      filter_(streams_ * antennas_),
      posterior_(streams_) {
    fill<Site>(posterior_.sites, streams_, {splat(site_precision_), complex_zero()});
    fill<Complex>(posterior_.root, streams_ * streams_, complex_zero());
}

Mask Estimator::prepare(const Complex* h, const Real* noise_var) {
    Real total = zero();
    for (size_t n = 0; n < antennas_; ++n, h += streams_) {
        const Real signal = energy(h, streams_) * splat(gain_ * gain_ * power_);
        total += signal;
        const Real least = signal * splat(kLeastNoiseToSignal) + splat(1e-36f);
        whitening_[n] = splat(1) / Sqrt(Max(noise_var[n], least));
        const Real weight = whitening_[n] * splat(gain_);
        for (size_t j = 0; j < streams_; ++j) columns_[j * height_ + n] = h[j] * weight;
    }
    orthonormalise();

    // Below the antennas stands a multiple of R⁻¹, which is the root. The filter is R⁻¹ Qᴴ.
    const Real unscale = splat(1 / std::sqrt(site_precision_));
    for (size_t i = 0; i < streams_; ++i) {
        Complex* root = posterior_.root + i * streams_;
        for (size_t j = i; j < streams_; ++j) {
            root[j] = columns_[j * height_ + antennas_ + i] * unscale;
        }
        for (size_t n = 0; n < antennas_; ++n) {
            Complex sum = complex_zero();
            for (size_t j = i; j < streams_; ++j) {
                sum = add_correlation(sum, root[j], columns_[j * height_ + n]);
            }
            filter_[i * antennas_ + n] = sum * whitening_[n];
        }
    }
    return hn::IsFinite(total);
}

// Modified Gram-Schmidt. The stacked prior stays triangular, so column j ends at row antennas + j.
void Estimator::orthonormalise() {
    for (size_t j = 0; j < streams_; ++j) {
        Complex* column = columns_ + j * height_;
        const size_t length = antennas_ + j + 1;
        column[length - 1] = {splat(std::sqrt(site_precision_)), zero()};
        const Real scale = splat(1) / Sqrt(energy(column, length));
        for (size_t n = 0; n < length; ++n) column[n] = column[n] * scale;
        for (size_t later = j + 1; later < streams_; ++later) {
            Complex* other = columns_ + later * height_;
            other[length - 1] = complex_zero();
            const Complex weight = -correlate(other, column, length - 1);
            for (size_t n = 0; n < length; ++n) other[n] = add_product(other[n], weight, column[n]);
        }
    }
}

void Estimator::estimate(const Complex* y) {
    const Complex* filter = filter_;
    for (size_t j = 0; j < streams_; ++j) {
        Complex sum = complex_zero();
        for (size_t n = 0; n < antennas_; ++n) sum = add_product(sum, *filter++, y[n]);
        posterior_.mean[j] = sum;
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
