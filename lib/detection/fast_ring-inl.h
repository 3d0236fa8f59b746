// The ring for real time: ordered, max-log, and started from LMMSE.
#if defined(BPRING_DETECTION_FAST_RING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_FAST_RING_INL_H
#undef BPRING_DETECTION_FAST_RING_INL_H
#else
#define BPRING_DETECTION_FAST_RING_INL_H
#endif

#include "detection/edge-inl.h"
#include "detection/order-inl.h"
#include "detection/shortlist-inl.h"
#include "detection/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

#ifndef K4
#define K4 2
#define K8 3
#define K16 4
#endif
// Equation (2) in max-log, in place, over every pair of points.
HWY_INLINE void pass_message(const PointList& symbols, const Edge& edge, Complex centre,
                             Real* HWY_RESTRICT message, Real* HWY_RESTRICT heard) {
    const size_t count = symbols.count();
    const Real least = merge<MaxLog>(message, count);
    for (size_t s = 0; s < count; ++s) heard[s] = message[s] - least, message[s] = splat(kImpossible);
    for (size_t from = 0; from < count; ++from) {
        const Complex expected = add_product(centre, edge.slope, symbols.point(from));
        for (size_t s = 0; s < count; ++s) {
            const Real cost = heard[from] + edge.weight * norm(expected - symbols.point(s));
            message[s] = Min(message[s], cost);
        }
    }
}

// The same on a grid. A message is kept as its I and Q marginals, and only the source's likeliest
// levels are tried, which takes the cost from levels⁴ to about levels × sources.
template <size_t kLevels>
HWY_INLINE void pass_message(const Grid<kLevels>& grid, const Edge& edge, Complex centre,
                             Real* HWY_RESTRICT message, Real*) {
    constexpr size_t kKeep = kLevels == 2 ? 2 : kLevels == 4 ? K4 : kLevels == 8 ? K8 : K16;
    Real costs[2][kKeep], levels[2][kKeep];
    for (size_t axis = 0; axis < 2; ++axis) {
        const Real* table = message + axis * kLevels;
        Real least;
        if constexpr (kKeep < kLevels) {
            shortlist<kLevels>(table, kKeep, costs[axis], levels[axis]);
            least = costs[axis][0];
        } else {
            for (size_t l = 0; l < kLevels; ++l) costs[axis][l] = table[l], levels[axis][l] = grid.level(l);
            least = merge<MaxLog>(table, kLevels);
        }
        for (size_t k = 0; k < kKeep; ++k) costs[axis][k] -= least;
    }

    // weight (u - l)² = weight u² - 2 weight u l + weight l², and the last term is added once.
    Real out[2 * kLevels];
    fill(out, 2 * kLevels, splat(kImpossible));
    for (size_t a = 0; a < kKeep; ++a) {
        const Complex partial = centre + edge.slope * levels[0][a];
        for (size_t b = 0; b < kKeep; ++b) {
            const Complex u{partial.re - edge.slope.im * levels[1][b],
                            partial.im + edge.slope.re * levels[1][b]};
            const Complex weighted = u * edge.weight;
            const Complex miss = u - Complex{grid.slice(u.re), grid.slice(u.im)};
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
    for (size_t l = 0; l < 2 * kLevels; ++l) {
        message[l] = out[l] + edge.weight * square(grid.level(l % kLevels));
    }
}

template <class Symbols>
class FastRing {
public:
    explicit FastRing(const Settings& settings)
        : symbols_(settings.alphabet),
          streams_(settings.streams),
          turns_(settings.iterations),
          order_(streams_),
          start_(1),
          edges_(2 * streams_),
          means_(streams_),
          priors_(streams_ * symbols_.table_size()),
          beliefs_(streams_ * symbols_.table_size()),
          messages_(3 * symbols_.table_size()) {}

    void prepare(const Gaussian& posterior) {
        order_.choose(posterior.root);
        const Site& site = posterior.sites[0];  // all are alike
        start_[0] = Evidence::of(energy(order_.row(0), streams_), site);
        for (size_t p = 0; p < streams_; ++p) {
            const Complex *here = order_.row(p), *next = order_.row((p + 1) % streams_);
            edges_[2 * p] = Edge::of(condition(next, here, streams_, site));
            edges_[2 * p + 1] = Edge::of(condition(here, next, streams_, site));
        }
    }

    // Beliefs (streams, table_size), by position in order().
    const Real* circulate(const Gaussian& posterior, const Real* prior) {
        const size_t size = symbols_.table_size(), streams = streams_;
        Real *forward = messages_, *backward = forward + size, *beliefs = beliefs_;
        to_positions<Complex>(order_, streams, 1, posterior.mean, means_);
        if (prior) {
            to_positions<Real>(order_, streams, size, prior, priors_);
            copy<Real>(priors_, streams * size, beliefs);
        } else {
            fill(beliefs, streams * size, zero());
        }
        symbols_.tabulate(start_[0], means_[0], forward);
        copy(forward, size, backward);
        for (size_t turn = 1; turn <= turns_; ++turn) {
            // The two directions are independent, so side by side they hide each other's latency.
            for (size_t p = 0; p < streams; ++p) {
                const size_t ahead = p + 1 == streams ? 0 : p + 1;
                const size_t behind = streams - 1 - p, q = p == 0 ? 0 : behind + 1;
                pass(edges_[2 * p], p, ahead, prior, forward);
                pass(edges_[2 * behind + 1], q, behind, prior, backward);
                if (turn < turns_) continue;
                // Each message holds its stream's own evidence, so their mean is calibrated.
                for (size_t i = 0; i < size; ++i) {
                    beliefs[ahead * size + i] += splat(0.5f) * forward[i];
                    beliefs[behind * size + i] += splat(0.5f) * backward[i];
                }
            }
        }
        return beliefs;
    }

    const Real* order() const { return order_; }

private:
    HWY_INLINE void pass(const Edge& edge, size_t from, size_t to, bool has_prior, Real* message) {
        const size_t size = symbols_.table_size();
        if (has_prior) add_tables(priors_ + from * size, size, message);
        pass_message(symbols_, edge, edge.centre(means_[to], means_[from]), message,
                     messages_ + 2 * size);
    }

    const Symbols symbols_;
    const size_t streams_, turns_;
    RingOrder order_;
    Buffer<Evidence> start_;
    Buffer<Edge> edges_;  // for each position: to the next, and back from it
    Buffer<Complex> means_;
    Buffer<Real> priors_, beliefs_;
    Buffer<Real> messages_;  // forward, backward, scratch
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
