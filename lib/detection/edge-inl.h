// One directed edge of the ring: the paper's translation function, equation (9).
#if defined(BPRING_DETECTION_EDGE_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_EDGE_INL_H
#undef BPRING_DETECTION_EDGE_INL_H
#else
#define BPRING_DETECTION_EDGE_INL_H
#endif

#include "detection/gaussian-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// -log γ(s | s') = weight |centre + slope s' - s|², where only the centre depends on y.
struct Edge {
    Complex slope;
    Real gain, weight;

    static HWY_INLINE Edge of(const Conditional& pair) {
        return {pair.slope * pair.evidence.gain, pair.evidence.gain, pair.evidence.sharpness};
    }

    // From the LMMSE estimates of the stream that the edge leads to, and of its source.
    HWY_INLINE Complex centre(Complex to, Complex source) const {
        return add_product(to * gain, -slope, source);
    }
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
