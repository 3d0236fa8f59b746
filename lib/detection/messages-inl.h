// Equation (2) in max-log, with the form of message that suits each alphabet.
//
// A message is a table of symbols.table_size() costs, updated in place. `marginal` is the LMMSE
// belief of the stream that it goes to.
#if defined(BPRING_DETECTION_MESSAGES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_MESSAGES_INL_H
#undef BPRING_DETECTION_MESSAGES_INL_H
#else
#define BPRING_DETECTION_MESSAGES_INL_H
#endif

#include "detection/edge-inl.h"
#include "detection/grid-inl.h"
#include "detection/shortlist-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Any alphabet: every pair of points.
template <class Symbols>
struct Messages {
    static constexpr bool kPrunes = false;

    static HWY_INLINE void pass(const Symbols& symbols, const Edge& edge, Complex centre,
                                const Real*, Real* HWY_RESTRICT message) {
        const size_t count = symbols.count();
        const Real least = merge<MaxLog>(message, count);
        Real heard[kMaxPoints];
        for (size_t s = 0; s < count; ++s) heard[s] = message[s] - least;
        fill(message, count, splat(kImpossible));
        for (size_t from = 0; from < count; ++from) {
            const Complex expected = add_product(centre, edge.slope, symbols.point(from));
            for (size_t s = 0; s < count; ++s) {
                const Real cost = heard[from] + edge.weight * norm(expected - symbols.point(s));
                message[s] = Min(message[s], cost);
            }
        }
    }
};

// Square QAM: a message is kept as its I and Q marginals, and only the source's likeliest
// levels are tried. That takes the work from levels⁴ to about levels × keep².
template <size_t kLevels>
struct Messages<Grid<kLevels>> {
    static constexpr bool kPrunes = true;
    static constexpr size_t kKeep = std::min<size_t>(kLevels - 1, 4);
    // Without a term for the untried symbols, LLRs are overconfident on ill-conditioned channels.
    // This handicap on it gave the most information.
    static constexpr float kUntriedHandicap = 2;

    static HWY_INLINE void pass(const Grid<kLevels>& grid, const Edge& edge, Complex centre,
                                const Real* marginal, Real* HWY_RESTRICT message) {
        Real costs[2][kKeep + 1], levels[2][kKeep + 1];
        for (size_t axis = 0; axis < 2; ++axis) {
            shortlist<kLevels>(message + axis * kLevels, kKeep + 1, costs[axis], levels[axis]);
            for (size_t k = kKeep + 1; k-- > 0;) costs[axis][k] -= costs[axis][0];
        }
        // weight (u - l)² = weight u² - 2 weight u l + weight l², and the last term is added once.
        Real out[2 * kLevels];
        fill(out, 2 * kLevels, splat(kImpossible));
        for (size_t a = 0; a < kKeep; ++a) {
            const Complex partial = centre + edge.slope * levels[0][a];
            for (size_t b = 0; b < kKeep; ++b) {
                const Complex u{partial.re - edge.slope.im * levels[1][b],
                                partial.im + edge.slope.re * levels[1][b]};
                const Complex weighted = u * edge.weight, miss{grid.miss(u.re), grid.miss(u.im)};
                const Real source = costs[0][a] + costs[1][b];
                const Real re = source + weighted.re * u.re + edge.weight * miss.im * miss.im;
                const Real im = source + weighted.im * u.im + edge.weight * miss.re * miss.re;
                for (size_t l = 0; l < kLevels; ++l) {
                    const Real twice = grid.level(l) + grid.level(l);
                    out[l] = Min(out[l], re - weighted.re * twice);
                    out[kLevels + l] = Min(out[kLevels + l], im - weighted.im * twice);
                }
            }
        }
        const Real untried = Min(costs[0][kKeep], costs[1][kKeep]) + splat(kUntriedHandicap);
        for (size_t l = 0; l < 2 * kLevels; ++l) {
            const Real tried = out[l] + edge.weight * square(grid.level(l % kLevels));
            message[l] = Min(tried, untried + marginal[l]);
        }
    }
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
