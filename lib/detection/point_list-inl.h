// Operations on the cost tables of a constellation with no structure.
#if defined(BPRING_DETECTION_POINT_LIST_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_POINT_LIST_INL_H
#undef BPRING_DETECTION_POINT_LIST_INL_H
#else
#define BPRING_DETECTION_POINT_LIST_INL_H
#endif

#include "detection/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Grid's operations, done by visiting every point.
class PointList {
public:
    static constexpr bool kIsGrid = false;
    static constexpr size_t kMaxTable = kMaxPoints;

    explicit PointList(const Alphabet& alphabet)
        : points_(alphabet.points.data()), count_(alphabet.points.size()) {}

    size_t table_size() const { return count_; }
    size_t half() const { return count_ / 2; }
    size_t count() const { return count_; }
    HWY_INLINE Complex point(size_t s) const {
        return {splat(points_[s].real()), splat(points_[s].imag())};
    }
    static HWY_INLINE Real cost_of(const Real* table, size_t s) { return table[s]; }

    void tabulate(const Evidence& evidence, Complex mean, Real* table) const {
        for (size_t s = 0; s < count_; ++s) table[s] = evidence.cost(point(s), mean);
    }

    template <class Merge>
    Real total(const Real* table) const {
        return merge<Merge>(table, count_);
    }

    template <class Merge>
    void normalise(Real* table) const {
        const Real all = total<Merge>(table);
        for (size_t s = 0; s < count_; ++s) table[s] -= all;
    }

    template <class Exp>
    Moments moments(const Real* table) const {
        const Real least = merge<MaxLog>(table, count_);
        Complex mean = complex_zero();
        Real sum = zero(), power = zero();
        for (size_t s = 0; s < count_; ++s) {
            const Real weight = Exp::weight(table[s] - least);
            sum += weight;
            mean = mean + point(s) * weight;
            power += norm(point(s)) * weight;
        }
        mean = mean * (splat(1) / sum);
        return {mean, Max(zero(), power / sum - norm(mean))};
    }

private:
    const Sample* points_;
    size_t count_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
