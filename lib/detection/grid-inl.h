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

    // Costs of whole points to a table in which each entry merges all the points that have it.
    template <class Merge>
    static HWY_INLINE void marginalise(const Real* costs, Real* table) {
        for (size_t l = 0; l < kLevels; ++l) {
            table[l] = merge<Merge>(costs + l * kLevels, kLevels);
            table[kLevels + l] = merge<Merge>(costs + l, kLevels, kLevels);
        }
    }

    // With no prior, the bonus counts only the runner-up on each axis. Sites that are kCentred have
    // no pull, and then QPSK's costs leave out a constant.
    template <bool kCentred>
    static HWY_INLINE Decision decide(const Evidence& evidence, Complex mean) {
        const Real slope = evidence.sharpness + evidence.sharpness;
        const Complex estimate =
            kCentred ? mean * evidence.gain : mean * evidence.gain + evidence.shift;
        const Complex edge{boundary(estimate.re), boundary(estimate.im)};
        const Complex side = kLevels == 2 ? estimate : estimate - edge;
        Complex symbol{CopySignToAbs(splat(0.5f), side.re), CopySignToAbs(splat(0.5f), side.im)};
        if (kLevels > 2) symbol = symbol + edge;
        Real cost =
            kCentred ? evidence.precision * norm(symbol - mean) : evidence.cost(symbol, mean);
        if (kCentred && kLevels > 2) cost -= evidence.site.precision * norm(symbol);
        return {symbol, cost, soft_bonus(Abs(side.re), slope) + soft_bonus(Abs(side.im), slope)};
    }

    static Decision decide(const Evidence& evidence, Complex mean, const Real* prior) {
        Real table[table_size()];
        tabulate(evidence, mean, table);
        Search<Real> re{zero()}, im{zero()};
        for (size_t l = 0; l < kLevels; ++l) {
            re.offer(level(l), table[l] + prior[l]);
            im.offer(level(l), table[kLevels + l] + prior[kLevels + l]);
        }
        const Real cost = re.least + im.least;
        return {{re.best, im.best}, cost, cost - re.merged - im.merged};
    }

    // Lowers the entries of each of the symbols to its cost.
    template <size_t kCount>
    static HWY_INLINE void record(const Complex* symbols, const Real* costs, Real* table) {
        for (size_t l = 0; l < kLevels; ++l) {
            Real re = table[l], im = table[kLevels + l];
            for (size_t i = 0; i < kCount; ++i) {
                re = select(Eq(symbols[i].re, level(l)), Min(re, costs[i]), re);
                im = select(Eq(symbols[i].im, level(l)), Min(im, costs[i]), im);
            }
            table[l] = re, table[kLevels + l] = im;
        }
    }

    // The same for every symbol, not only the decided ones, where no later decision depends on it.
    template <size_t kCount>
    static HWY_INLINE void record_all(const Evidence& evidence, const Complex* means,
                                      const Complex* symbols, const Real* costs, const Real* prior,
                                      Real* table) {
        if (prior) return record_tables<kCount>(Grid(), evidence, means, costs, prior, table);
        const Real sharpness = evidence.sharpness;
        for (size_t axis = 0; axis < 2; ++axis, table += kLevels) {
            // The cost at level l is base - slope l + sharpness l².
            Real base[kCount], slope[kCount];
            for (size_t i = 0; i < kCount; ++i) {
                const Complex estimate = means[i] * evidence.gain + evidence.shift;
                const Real x = axis ? symbols[i].im : symbols[i].re;
                slope[i] = (sharpness + sharpness) * (axis ? estimate.im : estimate.re);
                base[i] = costs[i] + x * (slope[i] - sharpness * x);
            }
            for (size_t l = 0; l < kLevels; ++l) {
                const Real least = MaxLog::over(
                    kCount, [&](size_t i) BPRING_INLINE { return base[i] - slope[i] * level(l); });
                table[l] = Min(table[l], least + sharpness * square(level(l)));
            }
        }
    }

    static Moments moments(const Real* table) {
        Real mean[2], variance = zero();
        for (size_t axis = 0; axis < 2; ++axis, table += kLevels) {
            const Real least = merge<MaxLog>(table, kLevels);
            Real weights[kLevels], sum = zero(), first = zero(), second = zero();
            for (size_t l = 0; l < kLevels; ++l) {
                weights[l] = hn::Exp(Floats(), least - table[l]);
                sum += weights[l];
                first += weights[l] * level(l);
            }
            mean[axis] = first / sum;
            for (size_t l = 0; l < kLevels; ++l) {
                second += weights[l] * square(level(l) - mean[axis]);
            }
            variance += second / sum;
        }
        return {{mean[0], mean[1]}, variance};
    }
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
