// FastRing for 16-QAM, with less than half the arithmetic.
//
// From a source symbol a + ib to a symbol t, an edge costs weight |centre + slope (a + ib) - t|².
// That has no term in a b. So for each t, the best a and the best b are found apart, by additions
// and minima alone. Those run on more of a core's ports in fixed point. Sixteen bits are too few
// for it: simulated, their steps add 2 to 4% to the errors at 22 to 24 dB.
#if defined(BPRING_DETECTION_QAM16_RING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_QAM16_RING_INL_H
#undef BPRING_DETECTION_QAM16_RING_INL_H
#else
#define BPRING_DETECTION_QAM16_RING_INL_H
#endif

#include "detection/edge-inl.h"
#include "detection/grid-inl.h"
#include "detection/order-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

class Qam16Ring {
public:
    explicit Qam16Ring(const Settings& settings)
        : streams_(settings.streams),
          // The last of several turns stops halfway: the rest would change little.
          steps_(settings.iterations * streams_ - (settings.iterations > 1 ? streams_ / 2 : 0)),
          order_(streams_),
          evidence_(streams_),
          links_(2 * streams_),
          beliefs_(kTable * streams_),
          priors_(kTable * streams_),
          arrived_(2 * kTable * streams_) {}

    void prepare(const Gaussian& posterior) {
        order_.choose(posterior.root);
        const Site& site = posterior.sites[0];  // all are alike
        Real heaviest = zero(), lightest = splat(kImpossible);
        for (size_t p = 0; p < streams_; ++p) {
            evidence_[p] = Evidence::of(energy(order_.row(p), streams_), site);
            heaviest = Max(heaviest, evidence_[p].precision);
            lightest = Min(lightest, evidence_[p].sharpness);
        }
        for (size_t i = 0; i < 2 * streams_; ++i) {
            const Complex *to = order_.row(next(i % 2, i / 2)), *from = order_.row(i / 2);
            const Edge edge = links_[i].edge = Edge::of(condition(to, from, streams_, site));
            heaviest = Max(heaviest, edge.weight * Max(norm(edge.slope), splat(1)));
        }
        // A prior costs at most 2000. Sums of values within the limit are far from overflowing.
        scale_ = splat(kLimit) / (splat(16) * heaviest + splat(2000));
        is_coarse_ = Lt(scale_ * (lightest + splat(1)), splat(100));
        for (size_t i = 0; i < 2 * streams_; ++i) links_[i].set(scale_);
    }

    const Real* circulate(const Gaussian& posterior, const Real* prior) {
        const size_t streams = streams_, entries = kTable * streams;
        Real* HWY_RESTRICT beliefs = beliefs_;
        Fixed* HWY_RESTRICT arrived = arrived_;
        Complex means[kMaxStreams];
        to_positions<Complex>(order_, streams, 1, posterior.mean, means);
        if (prior) reorder_to_positions(order_, streams, kTable, prior, beliefs);
        for (size_t i = 0; prior && i < entries; ++i) priors_[i] = fixed(beliefs[i] * scale_);
        Fixed marginals[kTable * kMaxStreams];
        for (size_t p = 0; p < streams; ++p) {
            const Field pull = field(means[p] * (evidence_[p].precision * scale_));
            tabulate(fixed(evidence_[p].sharpness * scale_), pull, marginals + p * kTable);
        }
        Field pulls[2 * kMaxStreams], pushes[2 * kMaxStreams];
        for (size_t i = 0; i < 2 * streams; ++i) {
            const Edge& edge = links_[i].edge;
            const Complex centre = edge.centre(means[next(i % 2, i / 2)], means[i / 2]);
            const Complex pull = (centre + links_[i].move) * edge.weight;
            pulls[i] = field(pull),
            pushes[i] = field(add_correlation(complex_zero(), pull, edge.slope));
        }

        size_t at[2] = {0, 0};
        for (size_t step = 0; step < steps_; ++step) {
            // The two directions are independent, so in turn they hide each other's latency.
            for (size_t way = 0; way < 2; ++way) {
                const size_t from = at[way], to = at[way] = next(way, from);
                Fixed heard[kTable];
                copy(step ? arrived + way * entries + from * kTable : marginals, kTable, heard);
                for (size_t i = 0; prior && i < kTable; ++i) heard[i] += priors_[from * kTable + i];
                const size_t i = 2 * from + way;
                pass(links_[i], pulls[i], pushes[i], heard, arrived + way * entries + to * kTable);
            }
        }
        believe(marginals, prior);
        return beliefs;
    }

    // The lanes whose streams differ too much in strength to share one fixed point.
    Mask is_coarse() const { return is_coarse_; }
    const Real* order() const { return order_; }

private:
    using Symbols = Grid<4>;
    using Fixed = hn::Vec<hn::RebindToSigned<Floats>>;
    static constexpr size_t kTable = Symbols::table_size();

    static constexpr float kLimit = 4e6f;
    // No level is believed this much less than LMMSE believes it. Otherwise the levels that a pass
    // leaves out would make LLRs overconfident on ill-conditioned channels.
    static constexpr float kUntriedHandicap = 5;

    struct Field {
        Fixed axes[2];
    };

    // a and b are counted from the second level, which moves the centre.
    struct Link {
        Edge edge;  // its weight is scaled
        Complex move;
        Fixed weight, spread;  // the second is weight |slope|²
        Field step;            // what a step in a adds to the pull
        Fixed coupling[4][4];  // what a step in a takes from the cost, for each t

        HWY_INLINE void set(Real scale) {
            edge.weight *= scale;
            move = add_product(complex_zero(), edge.slope, Symbols::point(5));
            weight = fixed(edge.weight), spread = fixed(edge.weight * norm(edge.slope));
            step = {{fixed(edge.slope.re * edge.weight), fixed(edge.slope.im * edge.weight)}};
            const Complex weighted = edge.slope * (edge.weight + edge.weight);
            for (size_t t = 0; t < Symbols::count(); ++t) {
                const Complex point = Symbols::point(t);
                coupling[t / 4][t % 4] = fixed(weighted.re * point.re + weighted.im * point.im);
            }
        }
    };

    // Adding the offset leaves the nearest integer in the low bits, for values within the limit.
    static HWY_INLINE Fixed fixed(Real value) {
        const hn::RebindToSigned<Floats> integers;
        const Real offset = splat(0x1.8p23f);
        return BitCast(integers, value + offset) - BitCast(integers, offset);
    }

    // The limit binds only where y is several times larger than any symbols could make it.
    static HWY_INLINE Field field(Complex value) {
        return {{fixed(clamp(value.re, -kLimit, kLimit)), fixed(clamp(value.im, -kLimit, kLimit))}};
    }

    // weight l² - 2 pull l at each level l, up to a constant.
    static HWY_INLINE void tabulate(Fixed weight, const Field& pull, Fixed* table) {
        for (size_t axis = 0; axis < 2; ++axis, table += 4) {
            const Fixed once = pull.axes[axis], thrice = once + once + once,
                        outer = weight + weight;
            table[0] = outer + thrice, table[1] = once, table[2] = Neg(once),
            table[3] = outer - thrice;
        }
    }

    HWY_INLINE size_t next(size_t way, size_t position) const {
        if (way) return (position ? position : streams_) - 1;
        return position + 1 < streams_ ? position + 1 : 0;
    }

    // Each message holds its stream's own evidence, so their mean is calibrated.
    HWY_INLINE void believe(const Fixed* marginals, bool add_to_prior) {
        const size_t entries = kTable * streams_;
        const Fixed *arrived = arrived_,
                    handicap = fixed(scale_ * splat(kUntriedHandicap) + splat(1));
        const Real unit = splat(1) / scale_;
        Real* HWY_RESTRICT beliefs = beliefs_;
        const auto least = [](const Fixed* costs) BPRING_INLINE {
            return Min(Min(costs[0], costs[1]), Min(costs[2], costs[3]));
        };
        for (size_t axis = 0; axis < entries; axis += 4) {
            Fixed mean[4];
            for (size_t l = 0; l < 4; ++l) {
                mean[l] = hn::ShiftRight<1>(arrived[axis + l] + arrived[entries + axis + l]);
            }
            const Fixed lift = least(mean) - least(marginals + axis) + handicap;
            for (size_t l = 0; l < 4; ++l) {
                const Real cost =
                    unit * ConvertTo(Floats(), Min(mean[l], marginals[axis + l] + lift));
                beliefs[axis + l] = add_to_prior ? beliefs[axis + l] + cost : cost;
            }
        }
    }

    // Equation (2), without the source's worse outer level on each axis.
    static HWY_INLINE void pass(const Link& link, Field pull, const Field& push, const Fixed* heard,
                                Fixed* HWY_RESTRICT message) {
        // Beside the middle level, the other two cost bend ± (tilt - coupling).
        Fixed bend[2], tilt[2], own[kTable], columns[4];
        for (size_t axis = 0; axis < 2; ++axis, heard += 4) {
            const auto up = Lt(heard[3], heard[0]);
            const Fixed low = IfThenElse(up, heard[1], heard[0]),
                        high = IfThenElse(up, heard[3], heard[2]);
            const Fixed rise = hn::ShiftRight<1>(high - low);
            bend[axis] = low + rise - IfThenElse(up, heard[2], heard[1]) + link.spread;
            tilt[axis] = rise + hn::ShiftLeft<1>(push.axes[axis] + IfThenElseZero(up, link.spread));
            const Fixed across = IfThenElseZero(up, link.step.axes[1]);
            pull.axes[axis] += IfThenElseZero(up, link.step.axes[0]);
            pull.axes[1 - axis] = axis ? pull.axes[0] - across : pull.axes[1] + across;
        }
        tabulate(link.weight, pull, own);
        const auto saving = [&](size_t axis, Fixed coupling) BPRING_INLINE {
            return Max(bend[axis], Abs(tilt[axis] - coupling));
        };
        HWY_UNROLL(4)
        for (size_t l = 0; l < 4; ++l) {
            Fixed row = own[l];
            HWY_UNROLL(4)
            for (size_t m = 0; m < 4; ++m) {
                const Fixed cost = own[l] + own[4 + m] - saving(0, link.coupling[l][m]) -
                                   saving(1, link.coupling[m][3 - l]);
                row = m ? Min(row, cost) : cost;
                columns[m] = l ? Min(columns[m], cost) : cost;
            }
            message[l] = row;
        }
        copy(columns, 4, message + 4);
    }

    const size_t streams_, steps_;
    RingOrder order_;
    Real scale_;
    Mask is_coarse_;
    Buffer<Evidence> evidence_;
    Buffer<Link> links_;  // (source, way)
    Buffer<Real> beliefs_;
    Buffer<Fixed> priors_;
    Buffer<Fixed> arrived_;  // (way, position): the latest message
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
