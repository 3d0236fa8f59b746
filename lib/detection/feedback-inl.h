// Feeds what is known of the symbols back into the Gaussian's sites.
#if defined(BPRING_DETECTION_FEEDBACK_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_FEEDBACK_INL_H
#undef BPRING_DETECTION_FEEDBACK_INL_H
#else
#define BPRING_DETECTION_FEEDBACK_INL_H
#endif

#include "detection/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// The site with the mean and variance of an a-priori table: soft interference cancellation.
HWY_INLINE Site matching_site(const Moments& prior, Real most_precision, Real least_precision) {
    const Real precision = Max(Min(splat(1) / prior.variance, most_precision), least_precision);
    return {precision, prior.mean * precision};
}

// Expectation propagation: the site that takes a Gaussian marginal, whose precision is `before`,
// towards a belief.
HWY_INLINE Site propagated_site(const Site& old, const Moments& marginal, Real before,
                                const Moments& belief, Real least_precision, Real most_precision) {
    // The marginal becomes this mixture of belief and itself. Undamped rounds lock onto errors.
    constexpr float kStep = 0.6f;
    const Complex move = (belief.mean - marginal.mean) * splat(kStep);
    const Real mixed = splat(kStep) * belief.variance + splat(1 - kStep) * marginal.variance +
                       splat((1 - kStep) / kStep) * norm(move);
    const Real precision =
        Max(Min(old.precision + splat(1) / mixed - before, most_precision), least_precision);
    const Complex target = marginal.mean + move;
    return {precision, old.pull + move * before + target * (precision - old.precision)};
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
