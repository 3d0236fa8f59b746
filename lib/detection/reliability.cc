// A Cholesky factorisation that takes the least pivot, with the streams left where they are.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/reliability.cc"
#include <hwy/foreach_target.h>

#include "detection/costs-inl.h"
#include "detection/reliability-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// One comparison serves this many entries of a row.
constexpr size_t kRun = 4;

// out[i] = rows[index][i], for i below `width`, which is at most kRun.
HWY_INLINE void pick_run(const Complex* rows, size_t count, size_t stride, Real index, size_t width,
                         Complex* HWY_RESTRICT out) {
    Complex run[kRun];
    copy(rows, width, run);
    for (size_t j = 1; j < count; ++j) {
        const Mask chosen = Eq(index, splat(static_cast<int>(j)));
        for (size_t i = 0; i < width; ++i) run[i] = select(chosen, rows[j * stride + i], run[i]);
    }
    copy(run, width, out);
}

// Calls body(first, width) for runs that cover `count` entries, with each width a constant.
template <class Body>
HWY_INLINE void in_runs(size_t count, Body body) {
    size_t first = 0;
    for (; first + kRun <= count; first += kRun) body(first, kRun);
    for (; first < count; ++first) body(first, 1);
}

HWY_INLINE void pick_row(const Complex* matrix, size_t streams, Real index, size_t count,
                         Complex* out) {
    in_runs(count, [&](size_t first, size_t width) BPRING_INLINE {
        pick_run(matrix + first, streams, streams, index, width, out + first);
    });
}

}  // namespace

ReliabilityOrder::ReliabilityOrder(size_t streams, size_t bits)
    : streams_(streams),
      from_the_end_(streams <= 4 || bits <= 2),
      unordered_(streams, 0, false),
      order_(streams),
      gram_(streams * streams),
      scratch_(streams * streams),
      row_(streams),
      shared_(streams) {}

HWY_INLINE void ReliabilityOrder::pivot(size_t streams) {
    const Complex* matrix = gram_;
    Complex* HWY_RESTRICT explained = scratch_;  // (stream, position)
    Complex* HWY_RESTRICT row = row_;
    Complex* HWY_RESTRICT shared = shared_;
    Real left[kMaxStreams];
    for (size_t j = 0; j < streams; ++j) left[j] = matrix[j * streams + j].re;
    HWY_UNROLL(4)
    for (size_t position = 0; position < streams; ++position) {
        Real least = splat(2 * kImpossible), chosen = zero();
        for (size_t j = 0; j < streams; ++j) {
            chosen = select(Lt(left[j], least), splat(static_cast<int>(j)), chosen);
            least = Min(left[j], least);
        }
        order_[position] = chosen;
        for (size_t j = 0; j < streams; ++j) {
            left[j] = select(Eq(chosen, splat(static_cast<int>(j))), splat(kImpossible), left[j]);
        }
        if (position + 2 >= streams) continue;
        pick_row(matrix, streams, chosen, streams, row);
        pick_row(explained, streams, chosen, position, shared);
        const Real scale = splat(1) / Sqrt(Max(least, splat(1e-30f)));
        for (size_t j = 0; j < streams; ++j) {
            Complex* own = explained + j * streams;
            const Complex entry = (row[j] - correlate(own, shared, position)) * scale;
            // Only rounding could explain more than is left.
            own[position] = select(Lt(norm(entry), left[j]), entry, complex_zero());
            left[j] -= norm(own[position]);
        }
    }
}

// A few positions at a time, so that what is read many times stays in the nearest cache.
HWY_INLINE void ReliabilityOrder::reorder(size_t streams, const Complex* gram) {
    Complex* HWY_RESTRICT rows = scratch_;  // (position, stream)
    Complex* HWY_RESTRICT ordered = gram_;
    Complex strip[kMaxStreams * kRun], run[kRun];
    in_runs(streams, [&](size_t first, size_t width) BPRING_INLINE {
        for (size_t j = 0; j < streams; ++j)
            copy(gram + j * streams + first, width, strip + j * kRun);
        for (size_t a = 0; a < streams; ++a) {
            pick_run(strip, streams, kRun, order_[a], width, rows + a * streams + first);
        }
    });
    in_runs(streams, [&](size_t first, size_t width) BPRING_INLINE {
        for (size_t i = 0; i < width; ++i) {
            for (size_t j = 0; j < streams; ++j)
                strip[j * kRun + i] = rows[(first + i) * streams + j];
        }
        for (size_t a = first; a < streams; ++a) {
            pick_run(strip, streams, kRun, order_[a], width, run);
            for (size_t i = 0; i < width; ++i) {
                ordered[(first + i) * streams + a] = run[i];
                ordered[a * streams + first + i] = conjugate(run[i]);
            }
        }
    });
}

void ReliabilityOrder::choose(const Complex* gram, const Site* sites) {
    unrolled_for_four_and_eight(streams_, [&](size_t streams) BPRING_INLINE {
        if (from_the_end_) {
            copy<Complex>(gram, streams * streams, gram_);
            for (size_t j = 0; j < streams; ++j) gram_[j * streams + j].re += sites[j].precision;
        } else {
            unordered_.factor(gram, sites);
            unordered_.covariance(gram_);
        }
        pivot(streams);
        for (size_t p = 0; from_the_end_ && p < streams / 2; ++p) {
            const Real first = order_[p];
            order_[p] = order_[streams - 1 - p], order_[streams - 1 - p] = first;
        }
        reorder(streams, gram);
    });
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
