// Chooses the ring by 2-opt moves, which find the best one for up to four streams.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/order.cc"
#include <hwy/foreach_target.h>

#include "detection/order-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

void reorder_to_positions(const Real* order, size_t count, size_t width, const Real* by_stream,
                          Real* by_position) {
    to_positions(order, count, width, by_stream, by_position);
}

void reorder_to_streams(const Real* order, size_t count, size_t width, const Real* by_position,
                        Real* HWY_RESTRICT by_stream) {
    to_streams(order, count, width, by_position,
               [=](size_t i, Real value) HWY_ATTR { by_stream[i] = value; });
}

void RingOrder::choose(const Complex* root) {
    // Starting from a sorted order makes the result independent of how the streams are numbered.
    sort_by_variance(root);
    to_positions<Complex>(order_, streams_, streams_, root, rows_);
    if (streams_ < 4) return;

    for (size_t a = 0; a < streams_; ++a) slack(a, a) = splat(1) / energy(row(a), streams_);
    for (size_t a = 0; a < streams_; ++a) {
        for (size_t b = 0; b < a; ++b) {
            const Real shared =
                norm(correlate(row(a), row(b), streams_)) * slack(a, a) * slack(b, b);
            slack(a, b) = slack(b, a) = Max(splat(1) - shared, splat(1e-7f));
        }
    }
    for (size_t sweep = 0; sweep < (streams_ == 4 ? 1 : 3); ++sweep) {
        for (size_t first = 1; first < streams_; ++first) {
            // Reversing all but position 0 would only mirror the ring.
            for (size_t last = first + 1; last < streams_ - (first == 1); ++last) {
                reverse_if_better(first, last);
            }
        }
    }
    to_positions<Complex>(order_, streams_, streams_, root, rows_);
}

void RingOrder::sort_by_variance(const Complex* root) {
    Real* variances = slack_;
    for (size_t j = 0; j < streams_; ++j) {
        order_[j] = splat(j);
        variances[j] = energy(root + j * streams_, streams_);
        for (size_t k = j; k > 0; --k) {
            const Mask better = Lt(variances[k], variances[k - 1]);
            swap_where(better, variances[k], variances[k - 1]);
            swap_where(better, order_[k], order_[k - 1]);
        }
    }
}

// The ring with the least product of slacks has the most information between neighbours.
void RingOrder::reverse_if_better(size_t first, size_t last) {
    const size_t before = first - 1, after = (last + 1) % streams_;
    const Mask better =
        Lt(slack(before, last) * slack(first, after), slack(before, first) * slack(last, after));
    for (; first < last; ++first, --last) {
        swap_where(better, order_[first], order_[last]);
        for (size_t k = 0; k < streams_; ++k) swap_where(better, slack(first, k), slack(last, k));
        for (size_t k = 0; k < streams_; ++k) swap_where(better, slack(k, first), slack(k, last));
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
