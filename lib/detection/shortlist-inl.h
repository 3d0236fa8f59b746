// The cheapest few levels on one axis of a grid.
#if defined(BPRING_DETECTION_SHORTLIST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_SHORTLIST_INL_H
#undef BPRING_DETECTION_SHORTLIST_INL_H
#else
#define BPRING_DETECTION_SHORTLIST_INL_H
#endif

#include "detection/costs-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Sorts `keep` of the costs into `kept`, and their levels into `levels`. A level's index travels
// in the lowest bits of its cost, so that a network of minima and maxima sorts both.
template <size_t kLevels>
HWY_INLINE void shortlist(const Real* costs, size_t keep, Real* HWY_RESTRICT kept,
                          Real* HWY_RESTRICT levels) {
    const hn::RebindToSigned<Floats> integers;
    const auto as_bits = [=](int value)
                             HWY_ATTR { return BitCast(Floats(), Set(integers, value)); };
    const Real index_bits = as_bits(kLevels - 1);
    for (size_t l = 0; l < kLevels; ++l) {
        // A cost of 0 would make the key denormal, and lose the index.
        Real key = Or(AndNot(index_bits, Max(costs[l], splat(1e-30f))), as_bits(l));
        for (size_t k = 0; k < std::min(l, keep); ++k) {
            const Real larger = Max(kept[k], key);
            kept[k] = Min(kept[k], key);
            key = larger;
        }
        if (l < keep) kept[l] = key;
    }
    for (size_t k = 0; k < keep; ++k) {
        const Real index = ConvertTo(Floats(), BitCast(integers, And(kept[k], index_bits)));
        levels[k] = index - splat(0.5f * (kLevels - 1));
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
