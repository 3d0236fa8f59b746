// Pivoted Gram-Schmidt on the rows of the covariance's root, with a pivot for each lane.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/chain.cc"
#include <hwy/foreach_target.h>

#include "detection/chain-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

HWY_INLINE void factor_rows(const Gaussian& gaussian, size_t streams, Complex* HWY_RESTRICT rows,
                            Real* HWY_RESTRICT order, Evidence* HWY_RESTRICT evidence,
                            Complex* HWY_RESTRICT slopes) {
    // Until a position is settled, its evidence holds only its site, and its variance.
    const auto variance = [&](size_t p) HWY_ATTR -> Real& { return evidence[p].precision; };
    for (size_t p = 0; p < streams; ++p) {
        order[p] = splat(static_cast<int>(p));
        evidence[p].site = gaussian.sites[p];
        copy(gaussian.row(p), streams, rows + p * streams);
    }
    variance(0) = energy(rows, streams);

    for (size_t p = 0; p < streams; ++p) {
        Complex* pivot = rows + p * streams;
        for (size_t r = p + 1; p > 0 && r < streams; ++r) {
            Site &held = evidence[p].site, &rival = evidence[r].site;
            // Compares the unbiased variances, v / (1 - precision v).
            const Mask better = Lt(variance(r) * (splat(1) - held.precision * variance(p)),
                                   variance(p) * (splat(1) - rival.precision * variance(r)));
            swap_where(better, order[p], order[r]);
            swap_where(better, variance(p), variance(r));
            swap_where(better, held.precision, rival.precision);
            swap_where(better, held.pull, rival.pull);
            for (size_t k = 0; k < streams; ++k)
                swap_where(better, pivot[k], rows[r * streams + k]);
            for (size_t k = 0; k < p; ++k) {
                swap_where(better, slopes[p * streams + k], slopes[r * streams + k]);
            }
        }
        evidence[p] = Evidence::of(variance(p), evidence[p].site);
        for (size_t r = p + 1; r < streams; ++r) {
            Complex* row = rows + r * streams;
            const Complex slope = correlate(row, pivot, streams) * evidence[p].precision;
            Real left = zero();
            for (size_t k = 0; k < streams; ++k) {
                row[k] = add_product(row[k], -slope, pivot[k]);
                left += norm(row[k]);
            }
            slopes[r * streams + p] = slope;
            variance(r) = left;
        }
    }
}

}  // namespace

void Chain::factor(const Gaussian& gaussian, Complex* scratch) {
    unrolled_for_four(gaussian.streams, [&](size_t streams) BPRING_INLINE {
        factor_rows(gaussian, streams, scratch, order, evidence, slopes);
    });
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
