// An order of the streams that differs from lane to lane.
#if defined(BPRING_DETECTION_ORDER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_ORDER_INL_H
#undef BPRING_DETECTION_ORDER_INL_H
#else
#define BPRING_DETECTION_ORDER_INL_H
#endif

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// order[position] is the index of a stream, as a float. Each stream has `width` values.

HWY_INLINE Mask holds(const Real* order, size_t position, size_t stream) {
    return Eq(order[position], splat(static_cast<int>(stream)));
}

template <class T>
HWY_INLINE void to_positions(const Real* order, size_t count, size_t width, const T* by_stream,
                             T* HWY_RESTRICT by_position) {
    unrolled_for_four(count, [&](size_t streams) BPRING_INLINE {
        for (size_t position = 0; position < streams; ++position) {
            for (size_t i = 0; i < width; ++i) {
                T value = by_stream[i];
                for (size_t j = 1; j < streams; ++j) {
                    value = select(holds(order, position, j), by_stream[j * width + i], value);
                }
                by_position[position * width + i] = value;
            }
        }
    });
}

// Calls visit(index by stream, value) for every value.
template <class Visit>
HWY_INLINE void to_streams(const Real* HWY_RESTRICT order, size_t count, size_t width,
                           const Real* by_position, Visit visit) {
    unrolled_for_four(count, [&](size_t streams) BPRING_INLINE {
        for (size_t j = 0; j < streams; ++j) {
            for (size_t i = 0; i < width; ++i) {
                Real value = by_position[i];
                for (size_t p = 1; p < streams; ++p) {
                    value = select(holds(order, p, j), by_position[p * width + i], value);
                }
                visit(j * width + i, value);
            }
        }
    });
}

// The same two, compiled once, for callers that do enough other work.
void reorder_to_positions(const Real* order, size_t count, size_t width, const Real* by_stream,
                          Real* by_position);
void reorder_to_streams(const Real* order, size_t count, size_t width, const Real* by_position,
                        Real* by_stream);

// Arranges the streams round the ring so that those which interfere most are neighbours.
class RingOrder {
public:
    explicit RingOrder(size_t streams)
        : streams_(streams), order_(streams), slack_(streams * streams), rows_(streams * streams) {}

    // From the covariance's root. Position 0 takes the most reliable stream.
    void choose(const Complex* root);

    operator const Real*() const { return order_; }
    // The root's row at a position.
    const Complex* row(size_t position) const { return rows_ + position * streams_; }

private:
    Real& slack(size_t a, size_t b) { return slack_[a * streams_ + b]; }
    void sort_by_variance(const Complex* root);
    void reverse_if_better(size_t first, size_t last);

    const size_t streams_;
    Buffer<Real> order_;
    Buffer<Real> slack_;  // 1 - |correlation|² between two positions
    Buffer<Complex> rows_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
