// Operations on the cost tables of square QAM.
#if defined(BPRING_DETECTION_GRID_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_GRID_INL_H
#undef BPRING_DETECTION_GRID_INL_H
#else
#define BPRING_DETECTION_GRID_INL_H
#endif

#include "detection/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Square QAM: I and Q separate, so most work is linear in the levels, not in the points.
template <size_t kLevels>
struct Grid {
    static constexpr bool kIsGrid = true;
    static constexpr size_t kAxis = kLevels, kMaxTable = 2 * kLevels;
    static constexpr size_t half() { return kLevels / 2; }
    static constexpr size_t table_size() { return 2 * kLevels; }
    static constexpr size_t count() { return kLevels * kLevels; }

    Grid() = default;
    explicit Grid(const Alphabet&) {}

    static HWY_INLINE Real level(size_t l) { return splat(l - 0.5f * (kLevels - 1)); }
    static HWY_INLINE Complex point(size_t s) { return {level(s / kLevels), level(s % kLevels)}; }
    static HWY_INLINE Real cost_of(const Real* table, size_t s) {
        return table[s / kLevels] + table[kLevels + s % kLevels];
    }

    // The decision boundary nearest to x: the two likeliest levels lie on either side of it.
    static HWY_INLINE Real boundary(Real x) {
        constexpr float kOutermost = kLevels / 2 - 1;
        return kLevels == 2 ? zero() : Round(clamp(x, -kOutermost, kOutermost));
    }
    // The distance from x to the nearest level, or its negative, if the levels are `unit` apart.
    static HWY_INLINE Real miss(Real x, Real unit = splat(1)) {
        for (size_t fold = kLevels / 2; fold > 0; fold /= 2) x = Abs(x) - unit * splat(0.5f * fold);
        return x;
    }

    static HWY_INLINE void tabulate(const Evidence& evidence, Complex mean, Real* table) {
        for (size_t l = 0; l < kLevels; ++l) {
            table[l] = evidence.axis_cost(level(l), mean.re, evidence.site.pull.re);
            table[kLevels + l] = evidence.axis_cost(level(l), mean.im, evidence.site.pull.im);
        }
    }

    // The cost of all the symbols together.
    template <class Merge>
    static HWY_INLINE Real total(const Real* table) {
        return merge<Merge>(table, kLevels) + merge<Merge>(table + kLevels, kLevels);
    }

    template <class Merge>
    static HWY_INLINE void normalise(Real* table) {
        for (size_t axis = 0; axis < 2; ++axis, table += kLevels) {
            const Real all = merge<Merge>(table, kLevels);
            for (size_t l = 0; l < kLevels; ++l) table[l] -= all;
        }
    }

    template <class Exp>
    static HWY_INLINE Moments moments(const Real* table) {
        Real weights[2][kLevels], sums[2], mean[2], variance = zero();
        for (size_t axis = 0; axis < 2; ++axis, table += kLevels) {
            const Real least = merge<MaxLog>(table, kLevels);
            for (size_t l = 0; l < kLevels; ++l) {
                weights[axis][l] = Exp::weight(table[l] - least);
                sums[axis] = l ? sums[axis] + weights[axis][l] : weights[axis][l];
            }
        }
        const Real both = splat(1) / (sums[0] * sums[1]);
        for (size_t axis = 0; axis < 2; ++axis) {
            Real first = zero(), second = zero();
            for (size_t l = 0; l < kLevels; ++l) first += weights[axis][l] * level(l);
            mean[axis] = first * (both * sums[1 - axis]);
            for (size_t l = 0; l < kLevels; ++l) {
                second += weights[axis][l] * square(level(l) - mean[axis]);
            }
            variance += second * (both * sums[1 - axis]);
        }
        return {{mean[0], mean[1]}, variance};
    }
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
