// Forms, orders and factors the normal equations.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/normal.cc"
#include <hwy/foreach_target.h>

#include "detection/costs-inl.h"
#include "detection/normal-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// In G, rounding in a clean antenna's share would drown a noisy one's. So an antenna's SNR counts
// as at most this many times the worst one's, or this much if that is below 1.
constexpr float kWidestSnrRatio = 1e5f;

// out[i] = rows[index][i], for i below `count`.
HWY_INLINE void pick_row(const Complex* rows, size_t streams, size_t stride, Real index,
                         size_t count, Complex* HWY_RESTRICT out) {
    for (size_t first = 0; first < count; first += 4) {
        // The last block overlaps the one before it. Buffers have room for a whole block.
        const size_t at = count < 4 ? 0 : std::min(first, count - 4);
        Complex block[4] = {rows[at], rows[at + 1], rows[at + 2], rows[at + 3]};
        for (size_t j = 1; j < streams; ++j) {
            const Mask chosen = Eq(index, splat(static_cast<int>(j)));
            for (size_t i = 0; i < 4; ++i) {
                block[i] = select(chosen, rows[j * stride + at + i], block[i]);
            }
        }
        for (size_t i = 0; i < 4; ++i) out[at + i] = block[i];
    }
}

}  // namespace

NormalEquations::NormalEquations(const Settings& settings)
    : streams_(settings.streams),
      antennas_(settings.antennas),
      gain_(settings.alphabet.gain),
      power_(settings.alphabet.power),
      whitening_(antennas_),
      columns_(streams_ * antennas_),
      row_(streams_ + 4),
      shared_(streams_ + 4),
      gram_(streams_ * streams_ + 4),
      eliminated_(streams_ * streams_ + 4),
      pivot_columns_(streams_ * streams_ + 4) {
    for (Complex* matrix : {gram_ + 0, eliminated_ + 0, pivot_columns_ + 0}) {
        fill(matrix, streams_ * streams_ + 4, complex_zero());
    }
}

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

// A Cholesky factorisation that takes the least pivot, with the streams left where they are.
void NormalEquations::choose_order(const Site* sites, Real* HWY_RESTRICT order,
                                   Complex* HWY_RESTRICT ordered_gram) {
    const Complex* gram = gram_;
    Complex* HWY_RESTRICT eliminated = eliminated_;        // (stream, step)
    Complex* HWY_RESTRICT pivot_columns = pivot_columns_;  // (stream, position)
    Complex* HWY_RESTRICT row = row_;
    Complex* HWY_RESTRICT shared = shared_;
    unrolled_for_four(streams_, [&](size_t streams) BPRING_INLINE {
        Real left[kMaxStreams];
        for (size_t j = 0; j < streams; ++j)
            left[j] = gram[j * streams + j].re + sites[j].precision;
        for (size_t step = 0; step < streams; ++step) {
            const size_t position = streams - 1 - step;
            Real least = splat(2 * kImpossible), pivot = zero();
            for (size_t j = 0; j < streams; ++j) {
                pivot = select(Lt(left[j], least), splat(static_cast<int>(j)), pivot);
                least = Min(left[j], least);
            }
            order[position] = pivot;
            pick_row(gram, streams, streams, pivot, streams, row);
            for (size_t j = 0; j < streams; ++j) {
                pivot_columns[j * streams + position] = conjugate(row[j]);
                left[j] =
                    select(Eq(pivot, splat(static_cast<int>(j))), splat(kImpossible), left[j]);
            }
            if (position < 2) continue;
            pick_row(eliminated, streams, streams, pivot, step, shared);
            const Real scale = splat(1) / Sqrt(Max(least, splat(1e-30f)));
            for (size_t j = 0; j < streams; ++j) {
                const Complex entry =
                    (row[j] - correlate(eliminated + j * streams, shared, step)) * scale;
                // Only rounding could take more than is left.
                const Mask possible = Lt(norm(entry), left[j]);
                eliminated[j * streams + step] = select(possible, entry, complex_zero());
                left[j] -= norm(eliminated[j * streams + step]);
            }
        }
        for (size_t a = 0; a < streams; ++a) {
            pick_row(pivot_columns, streams, streams, order[a], a + 1, row);
            for (size_t b = 0; b <= a; ++b) {
                ordered_gram[b * streams + a] = conjugate(row[b]),
                                           ordered_gram[a * streams + b] = row[b];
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
      row_(streams) {
    for (size_t place = 0; place < streams; ++place) {
        positions_[place] = (backward ? start + streams - place : start + place) % streams;
    }
}

// G plus the sites is Uᴴ D U, where U holds the slopes below a diagonal of ones.
void Conditionals::factor(const Complex* gram, const Site* sites) {
    Real* HWY_RESTRICT precisions = precisions_;
    Real* HWY_RESTRICT variances = variances_;
    Complex* HWY_RESTRICT slopes = slopes_;
    unrolled_for_four(streams_, [&](size_t streams) BPRING_INLINE {
        const size_t stride = streams | 1;
        HWY_UNROLL(4)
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
    unrolled_for_four(streams_, [&](size_t streams) BPRING_INLINE {
        const size_t stride = streams | 1;
        for (size_t k = streams; k-- > 0;) {
            means[k] =
                pull[k] - correlate(means + k + 1, slopes + k * stride + k + 1, streams - 1 - k);
        }
        for (size_t i = 0; i < streams; ++i) {
            Complex sum = means[i] * Neg(variances_[i]);
            for (size_t k = 0; k < i; ++k) sum = add_product(sum, slopes[k * stride + i], means[k]);
            means[i] = -sum;
        }
    });
}

// From the rows of U⁻¹, which are held as conjugates.
void Conditionals::variances(Real* HWY_RESTRICT variances) const {
    const Complex* slopes = slopes_;
    unrolled_for_four(streams_, [&](size_t streams) BPRING_INLINE {
        const size_t stride = streams | 1;
        HWY_UNROLL(4)
        for (size_t i = 0; i < streams; ++i) {
            Complex* HWY_RESTRICT row = row_;
            Real sum = variances_[i];
            for (size_t k = i; k-- > 0;) {
                const Complex* column = slopes + k * stride;
                row[k] = -conjugate(column[i]) - correlate(row + k + 1, column + k + 1, i - k - 1);
                sum += norm(row[k]) * variances_[k];
            }
            variances[i] = sum;
        }
    });
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
