// The Gaussian as a chain of conditionals: the filters of ordered MMSE decision feedback.
#if defined(BPRING_DETECTION_CHAIN_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_CHAIN_INL_H
#undef BPRING_DETECTION_CHAIN_INL_H
#else
#define BPRING_DETECTION_CHAIN_INL_H
#endif

#include "detection/gaussian-inl.h"
#include "detection/order-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// The costs of a vector's symbols along any chain add up to |y - H x|² / noise_var, plus a constant
// that is the same for every chain of one Gaussian.
struct Chain {
    explicit Chain(size_t streams) : order(streams), evidence(streams), slopes(streams * streams) {}

    // Starts at stream 0, then always takes the most reliable of the rest. `scratch` holds
    // (streams, streams) values.
    void factor(const Gaussian& gaussian, Complex* scratch);

    Buffer<Real> order;
    Buffer<Evidence> evidence;  // by position, given all the earlier positions
    // (position, earlier position): how the mean moves with a symbol's departure from its own.
    Buffer<Complex> slopes;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
