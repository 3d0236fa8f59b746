// Forms and factors the normal equations.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/normal.cc"
#include <hwy/foreach_target.h>

#include "detection/normal-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// In G, rounding in a clean antenna's share would drown a noisy one's. So an antenna's SNR counts
// as at most this many times the worst one's, or this much if that is below 1.
constexpr float kWidestSnrRatio = 1e5f;

}  // namespace

NormalEquations::NormalEquations(const Settings& settings)
    : streams_(settings.streams),
      antennas_(settings.antennas),
      gain_(settings.alphabet.gain),
      power_(settings.alphabet.power),
      whitening_(antennas_),
      columns_(streams_ * antennas_),
      gram_(streams_ * streams_) {}

Mask NormalEquations::prepare(const Complex* h, const Real* noise_var) {
    Real* HWY_RESTRICT whitening = whitening_;
    Complex* HWY_RESTRICT columns = columns_;
    Complex* HWY_RESTRICT gram = gram_;
    const float gain = gain_, power = power_;
    Real total = zero();
    unrolled_for_size(antennas_, streams_, [&](size_t antennas, size_t streams) BPRING_INLINE {
        Real worst = splat(1 / kLeastNoiseToSignal);
        for (size_t n = 0; n < antennas; ++n) {
            whitening[n] = energy(h + n * streams, streams) * splat(gain * gain * power);
            total += whitening[n];
            worst = Min(worst, whitening[n] / Max(noise_var[n], splat(1e-36f)));
        }
        const Real share =
            Max(splat(1 / kWidestSnrRatio) / Max(worst, splat(1)), splat(kLeastNoiseToSignal));
        for (size_t n = 0; n < antennas; ++n) {
            whitening[n] = splat(1) / Sqrt(Max(noise_var[n], whitening[n] * share + splat(1e-36f)));
            const Real weight = whitening[n] * splat(gain);
            for (size_t j = 0; j < streams; ++j) {
                columns[j * antennas + n] = h[n * streams + j] * weight;
            }
        }
        for (size_t i = 0; i < streams; ++i) {
            const Complex* column = columns + i * antennas;
            for (size_t k = 0; k < i; ++k) {
                const Complex entry = correlate(columns + k * antennas, column, antennas);
                gram[i * streams + k] = entry, gram[k * streams + i] = conjugate(entry);
            }
            gram[i * streams + i] = {energy(column, antennas), zero()};
        }
    });
    return hn::IsFinite(total);
}

void NormalEquations::match(const Complex* y, Complex* HWY_RESTRICT matched) const {
    unrolled_for_size(antennas_, streams_, [&](size_t antennas, size_t streams) BPRING_INLINE {
        fill(matched, streams, complex_zero());
        for (size_t n = 0; n < antennas; ++n) {
            const Complex white = y[n] * whitening_[n];
            for (size_t j = 0; j < streams; ++j) {
                matched[j] = add_correlation(matched[j], white, columns_[j * antennas + n]);
            }
        }
    });
}

Conditionals::Conditionals(size_t streams, size_t start, bool backward)
    : streams_(streams),
      stride_(streams | 1),  // odd, so that a row does not crowd into a few sets of the cache
      precisions_(streams),
      variances_(streams),
      slopes_(streams * stride_),
      inverse_(streams * stride_) {
    for (size_t place = 0; place < streams; ++place) {
        positions_[place] = (backward ? start + streams - place : start + place) % streams;
    }
}

// G plus the sites is Uᴴ D U, where U holds the slopes below a diagonal of ones.
void Conditionals::factor(const Complex* gram, const Site* sites) {
    Real* HWY_RESTRICT precisions = precisions_;
    Real* HWY_RESTRICT variances = variances_;
    Complex* HWY_RESTRICT slopes = slopes_;
    unrolled_for_four_and_eight(streams_, [&](size_t streams) BPRING_INLINE {
        const size_t stride = streams | 1;
        HWY_UNROLL(8)
        for (size_t later = 0; later < streams; ++later) {
            const size_t i = streams - 1 - later, at = positions_[i];
            const Complex* row = gram + at * streams;
            Complex weighted[kMaxStreams];
            Real known = row[at].re;
            for (size_t m = 0; m < later; ++m) {
                const Complex slope = slopes[i * stride + i + 1 + m];
                weighted[m] = slope * precisions[i + 1 + m];
                known -= weighted[m].re * slope.re + weighted[m].im * slope.im;
            }
            precisions[i] = Max(known, zero()) + sites[at].precision;
            variances[i] = splat(1) / precisions[i];
            for (size_t k = 0; k < i; ++k) {
                const Complex explained = correlate(slopes + k * stride + i + 1, weighted, later);
                slopes[k * stride + i] = (row[positions_[k]] - explained) * variances[i];
            }
        }
    });
}

void Conditionals::means(const Complex* pull, Complex* HWY_RESTRICT means) const {
    const Complex* slopes = slopes_;
    unrolled_for_four_and_eight(streams_, [&](size_t streams) BPRING_INLINE {
        const size_t stride = streams | 1;
        HWY_UNROLL(8)
        for (size_t later = 0; later < streams; ++later) {
            const size_t k = streams - 1 - later;
            means[k] =
                pull[k] - correlate(means + k + 1, slopes + k * stride + k + 1, streams - 1 - k);
        }
        HWY_UNROLL(8)
        for (size_t i = 0; i < streams; ++i) {
            Complex sum = means[i] * Neg(variances_[i]);
            for (size_t k = 0; k < i; ++k) sum = add_product(sum, slopes[k * stride + i], means[k]);
            means[i] = -sum;
        }
    });
}

HWY_INLINE Real Conditionals::invert_row(size_t streams, size_t i,
                                         Complex* HWY_RESTRICT row) const {
    Real variance = variances_[i];
    for (size_t k = i; k-- > 0;) {
        const Complex* column = slopes_ + k * (streams | 1);
        row[k] = -conjugate(column[i]) - correlate(row + k + 1, column + k + 1, i - k - 1);
        variance += norm(row[k]) * variances_[k];
    }
    return variance;
}

void Conditionals::variances(Real* HWY_RESTRICT variances) const {
    unrolled_for_four_and_eight(streams_, [&](size_t streams) BPRING_INLINE {
        HWY_UNROLL(8)
        for (size_t i = 0; i < streams; ++i) variances[i] = invert_row(streams, i, inverse_);
    });
}

void Conditionals::covariance(Complex* HWY_RESTRICT matrix) const {
    const size_t streams = streams_;
    Complex* inverse = inverse_;
    Complex weighted[kMaxStreams];
    for (size_t i = 0; i < streams; ++i) {
        matrix[i * streams + i] = {invert_row(streams, i, inverse + i * stride_), zero()};
        for (size_t k = 0; k < i; ++k) {
            weighted[k] = inverse[i * stride_ + k] * variances_[k];
            const Complex entry =
                correlate(inverse + k * stride_, weighted, k) + conjugate(weighted[k]);
            matrix[i * streams + k] = entry, matrix[k * streams + i] = conjugate(entry);
        }
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
