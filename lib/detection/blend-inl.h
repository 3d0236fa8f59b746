// The survivors' LLRs are too sure where they lack a good counter-hypothesis, or where many bits
// are in doubt and they cannot cover the likely vectors. There the Gaussian's marginals help.
//
// The constants were fitted for the most information, over sizes, channels, SNRs and priors.
#if defined(BPRING_DETECTION_BLEND_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_BLEND_INL_H
#undef BPRING_DETECTION_BLEND_INL_H
#else
#define BPRING_DETECTION_BLEND_INL_H
#endif

#include "detection/costs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Each array holds a-posteriori LLRs for all the bits of a vector.
struct Opinions {
    const Real* listed;  // from the survivors
    Real depth;          // how much more the worst survivor of a turn cost than the best vector
    const Real* linear;  // from LMMSE
    const Real* smooth;  // from expectation propagation, if it ran; otherwise `linear` again
    const Real* prior;   // may be null
};

inline void blend(const Opinions& opinions, size_t count, Real* HWY_RESTRICT llr) {
    Real listed_doubt = zero(), smooth_doubt = zero(), linear_doubt = zero();
    for (size_t i = 0; i < count; ++i) {
        listed_doubt += soft_bonus(Abs(opinions.listed[i]));
        linear_doubt += soft_bonus(Abs(opinions.linear[i]));
        smooth_doubt += soft_bonus(Abs(opinions.smooth[i]));
    }
    const Real depth = Min(opinions.depth, splat(1e6f));
    const Real cover = splat(1) + square(depth * splat(1 / 6.5f));
    const Real doubt = (listed_doubt + splat(2.6f) * smooth_doubt) *
                       splat(opinions.smooth == opinions.linear ? 0.08f : 0.18f);
    const Real trust = cover / (cover + doubt);
    // No counter-hypothesis this near would have been missed.
    const Real reach =
        trust * (splat(11) + splat(0.001f) * depth) / (splat(1) + splat(0.3f) * smooth_doubt);
    // Where even LMMSE has no doubt, the channel is easy, and the survivors' LLRs need no cap.
    const Real slack = splat(10) / (square(square(linear_doubt)) + splat(1e-12f));
    for (size_t i = 0; i < count; ++i) {
        // From here on, positive means in favour of the best vector.
        const Real sign = And(opinions.listed[i], splat(-0.0f));
        const Real smooth = Xor(opinions.smooth[i], sign);
        const Real prior = opinions.prior ? Xor(opinions.prior[i], sign) : zero();
        const Real cap = Max(Max(reach, Min(smooth, Xor(opinions.linear[i], sign))),
                             splat(0.5f) * (prior + smooth) + splat(5) * trust);
        const Real capped = Min(Abs(opinions.listed[i]), cap + slack);
        llr[i] = Xor(capped + (splat(1) - trust) * clamp(smooth - capped, -2, 2), sign);
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
