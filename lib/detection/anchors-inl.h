// Chooses a few anchors on a large grid, and accounts for the symbols that are left out.
#if defined(BPRING_DETECTION_ANCHORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_ANCHORS_INL_H
#undef BPRING_DETECTION_ANCHORS_INL_H
#else
#define BPRING_DETECTION_ANCHORS_INL_H
#endif

#include "detection/chain-inl.h"
#include "detection/grid-inl.h"
#include "detection/shortlist-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// The cost of all vectors together, as expectation propagation estimates it from the marginals.
template <class Symbols>
Real expected_total(const Symbols& symbols, const Gaussian& gaussian, const Chain& chain,
                    const Real* marginals) {
    Real total = zero();
    for (size_t j = 0; j < gaussian.streams; ++j) {
        total += symbols.template total<SoftMin>(marginals + j * symbols.table_size()) +
                 hn::Log(Floats(), gaussian.variance(j) * chain.evidence[j].precision);
    }
    return total;
}

// A decision counts two levels on each axis. Where noise spreads over more, a completion's cost
// is too high by up to this much.
inline Real uncounted(const Chain& chain, size_t streams) {
    Real spread = splat(1);
    for (size_t p = 1; p < streams; ++p) {
        spread *= clamp(splat(3.14159f) / chain.evidence[p].sharpness, 1, kMaxPoints);
    }
    return hn::Log(Floats(), spread);
}

// The keep × keep points at the levels that a guide's beliefs favour.
template <size_t kLevels>
class Anchors {
public:
    Anchors(const Real* guide, size_t keep) : keep_(keep) {
        copy(guide, 2 * kLevels, shares_);
        Grid<kLevels>::template normalise<SoftMin>(shares_);
        for (size_t axis = 0; axis < 2; ++axis) {
            shortlist<kLevels>(shares_ + axis * kLevels, keep + 1, sorted_[axis], levels_[axis]);
        }
    }

    size_t list(Complex* points) const {
        for (size_t a = 0; a < keep_; ++a) {
            for (size_t b = 0; b < keep_; ++b) *points++ = {levels_[0][a], levels_[1][b]};
        }
        return keep_ * keep_;
    }

    // The stream's table, from the anchors' costs. The other symbols keep the share of the
    // `expected` total that the guide gives them, which is small beside a completion that fits y.
    void tabulate(const Real* costs, Real expected, Real uncounted, Real* table) const {
        Real tried[2][kLevels];
        for (size_t k = 0; k < keep_; ++k) {
            tried[0][k] = merge<SoftMin>(costs + k * keep_, keep_);
            tried[1][k] = merge<SoftMin>(costs + k, keep_, keep_);
        }
        // Puts that total on the completions' own scale, so far as their bias can explain the gap.
        const Real seen = merge<SoftMin>(tried[0], keep_) - merge<SoftMin>(sorted_[0], keep_) -
                          merge<SoftMin>(sorted_[1], keep_);
        const Real all = Min(Max(seen, expected), expected + uncounted);
        for (size_t axis = 0; axis < 2; ++axis, table += kLevels) {
            for (size_t l = 0; l < kLevels; ++l) table[l] = all + shares_[axis * kLevels + l];
            for (size_t k = 0; k < keep_; ++k) {
                const Real untried = all + sorted_[axis][k] + sorted_[1 - axis][keep_];
                const Real cost = SoftMin::of(tried[axis][k], untried);
                for (size_t l = 0; l < kLevels; ++l) {
                    table[l] =
                        select(Eq(levels_[axis][k], Grid<kLevels>::level(l)), cost, table[l]);
                }
            }
        }
    }

private:
    const size_t keep_;
    Real shares_[2 * kLevels], sorted_[2][kLevels], levels_[2][kLevels];
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
