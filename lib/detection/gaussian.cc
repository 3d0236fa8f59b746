// Builds and updates the Gaussian posterior.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/gaussian.cc"
#include <hwy/foreach_target.h>

#include "detection/gaussian-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// Zero forcing is LMMSE with a prior this weak, which still keeps singular channels finite.
constexpr float kZeroForcingPrior = 1e-7f;

// Gram-Schmidt on the channel's columns, with the prior stacked below them. That part stays
// triangular, so column j ends at row antennas + j.
HWY_INLINE void orthonormalise(Complex* columns, size_t antennas, size_t streams, float prior) {
    const size_t height = antennas + streams;
    for (size_t j = 0; j < streams; ++j) {
        Complex* column = columns + j * height;
        const size_t length = antennas + j + 1;
        fill(column + antennas, j, complex_zero());
        column[length - 1] = {splat(prior), zero()};
        // One pass would leave a singular channel's filter wrong above 60 dB.
        for (size_t pass = 0; pass < 2; ++pass) {
            for (size_t i = 0; i < j; ++i) {
                const Complex* done = columns + i * height;
                const Complex weight = -correlate(column, done, antennas + i + 1);
                for (size_t n = 0; n <= antennas + i; ++n) {
                    column[n] = add_product(column[n], weight, done[n]);
                }
            }
        }
        const Real scale = splat(1) / Sqrt(energy(column, length));
        for (size_t n = 0; n < length; ++n) column[n] = column[n] * scale;
    }
}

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
      gain_(settings.alphabet.gain),
      power_(settings.alphabet.power),
      site_precision_((settings.method == Method::kZeroForcing ? kZeroForcingPrior : 1) / power_),
      whitening_(antennas_),
      columns_(streams_ * (antennas_ + streams_)),
      filter_(streams_ * antennas_),
      posterior_(streams_) {
    fill<Site>(posterior_.sites, streams_, {splat(site_precision_), complex_zero()});
    fill<Complex>(posterior_.root, streams_ * streams_, complex_zero());
}

Mask Estimator::prepare(const Complex* h, const Real* noise_var) {
    Real* HWY_RESTRICT whitening = whitening_;
    Complex* HWY_RESTRICT columns = columns_;
    Complex* HWY_RESTRICT filter = filter_;
    Complex* HWY_RESTRICT root = posterior_.root;
    const float gain = gain_, power = power_, prior = std::sqrt(site_precision_);
    Real total = zero();
    unrolled_for_size(antennas_, streams_, [&](size_t antennas, size_t streams) BPRING_INLINE {
        const size_t height = antennas + streams;
        for (size_t n = 0; n < antennas; ++n, h += streams) {
            const Real signal = energy(h, streams) * splat(gain * gain * power);
            total += signal;
            const Real least = signal * splat(kLeastNoiseToSignal) + splat(1e-36f);
            whitening[n] = splat(1) / Sqrt(Max(noise_var[n], least));
            const Real weight = whitening[n] * splat(gain);
            for (size_t j = 0; j < streams; ++j) columns[j * height + n] = h[j] * weight;
        }
        orthonormalise(columns, antennas, streams, prior);

        // Below the antennas stands a multiple of R⁻¹, which is the root. The filter is R⁻¹ Qᴴ.
        for (size_t i = 0; i < streams; ++i, root += streams) {
            for (size_t j = i; j < streams; ++j) {
                root[j] = columns[j * height + antennas + i] * splat(1 / prior);
            }
            for (size_t n = 0; n < antennas; ++n) {
                Complex sum = complex_zero();
                for (size_t j = i; j < streams; ++j) {
                    sum = add_correlation(sum, root[j], columns[j * height + n]);
                }
                *filter++ = sum * whitening[n];
            }
        }
    });
    return hn::IsFinite(total);
}

void Estimator::estimate(const Complex* y) {
    const Complex* filter = filter_;
    Complex* HWY_RESTRICT mean = posterior_.mean;
    unrolled_for_size(antennas_, streams_, [&](size_t antennas, size_t streams) BPRING_INLINE {
        for (size_t j = 0; j < streams; ++j) {
            Complex sum = complex_zero();
            for (size_t n = 0; n < antennas; ++n) sum = add_product(sum, *filter++, y[n]);
            mean[j] = sum;
        }
    });
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
