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

// Sites take the mean and variance of the a-priori tables: soft interference cancellation.
template <class Symbols>
void impose_prior(const Symbols& symbols, float least_variance, const Real* prior,
                  Gaussian& gaussian) {
    for (size_t j = 0; j < gaussian.streams; ++j) {
        const Moments moments = symbols.moments(prior + j * symbols.table_size());
        const Real precision = splat(1) / Max(moments.variance, splat(least_variance));
        gaussian.replace_site(j, {precision, moments.mean * precision});
    }
}

// One round of expectation propagation, towards the beliefs in `tables`. All the sites are chosen
// before any is replaced, so the order of the streams does not matter.
template <class Symbols>
void propagate(const Symbols& symbols, float power, const Real* tables, Site* chosen,
               Gaussian& gaussian) {
    // Each marginal becomes this mixture of belief and itself. Undamped rounds lock onto errors.
    constexpr float kStep = 0.6f;
    // Relative to the symbols' power. Sharper sites would hide the alternatives from completion.
    constexpr float kLeastPrecision = 0.3f, kMostPrecision = 6;
    for (size_t j = 0; j < gaussian.streams; ++j) {
        const Moments belief = symbols.moments(tables + j * symbols.table_size());
        const Site& old = gaussian.sites[j];
        const Real variance = gaussian.variance(j), before = splat(1) / variance;
        const Complex move = (belief.mean - gaussian.mean[j]) * splat(kStep);
        const Real mixed = splat(kStep) * belief.variance + splat(1 - kStep) * variance +
                           splat((1 - kStep) / kStep) * norm(move);
        const Real precision = clamp(old.precision + splat(1) / mixed - before,
                                     kLeastPrecision / power, kMostPrecision / power);
        const Complex target = gaussian.mean[j] + move;
        chosen[j] = {precision, old.pull + move * before + target * (precision - old.precision)};
    }
    for (size_t j = 0; j < gaussian.streams; ++j) gaussian.replace_site(j, chosen[j]);
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
