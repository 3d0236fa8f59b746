// The order of the ring with survivors, which differs from lane to lane.
#if defined(BPRING_DETECTION_RELIABILITY_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_RELIABILITY_INL_H
#undef BPRING_DETECTION_RELIABILITY_INL_H
#else
#define BPRING_DETECTION_RELIABILITY_INL_H
#endif

#include "detection/normal-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// From the most reliable stream to the least. With many streams of many points, the forward turn
// decides the result, so each position takes the stream whose variance is least once the earlier
// ones are known. Otherwise it is as good, and needs no inverse, to fill the ring from its end,
// with the stream whose precision is least while the later ones are unknown.
class ReliabilityOrder {
public:
    ReliabilityOrder(size_t streams, size_t bits);

    // From G and the sites, by stream.
    void choose(const Complex* gram, const Site* sites);

    // As in order-inl.h.
    operator const Real*() const { return order_; }
    // G, by position.
    const Complex* gram() const { return gram_; }

private:
    void pivot(size_t streams);
    void reorder(size_t streams, const Complex* gram);

    const size_t streams_;
    const bool from_the_end_;
    Conditionals unordered_;
    Buffer<Real> order_;
    Buffer<Complex> gram_, scratch_, row_, shared_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
