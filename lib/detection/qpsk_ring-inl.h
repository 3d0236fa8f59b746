// FastRing for QPSK, over whole points, with less than half the arithmetic.
//
// The four points have equal power, so a symbol's own cost is linear in it: a complex "field".
// Turned by 45°, a field F gives the costs (F.re, F.im, -F.re, -F.im) to the points, anticlockwise
// from (½, ½). What remains of an edge is a coupling, set by the turn between its two symbols.
#if defined(BPRING_DETECTION_QPSK_RING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_QPSK_RING_INL_H
#undef BPRING_DETECTION_QPSK_RING_INL_H
#else
#define BPRING_DETECTION_QPSK_RING_INL_H
#endif

#include "detection/edge-inl.h"
#include "detection/order-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

class QpskRing {
public:
    explicit QpskRing(const Settings& settings)
        : streams_(settings.streams),
          turns_(settings.iterations),
          order_(streams_),
          start_(1),
          links_(2 * streams_),
          beliefs_(4 * streams_) {}

    void prepare(const Gaussian& posterior) {
        order_.choose(posterior.root);
        // All costs are halved, so that a belief is the plain sum of its two messages.
        start_[0] = splat(0.5f) / energy(order_.row(0), streams_);
        for (size_t way = 0; way < 2; ++way) {
            for (size_t step = 0; step < streams_; ++step) {
                const Edge edge = Edge::of(condition(order_.row(position(way, step + 1, streams_)),
                                                     order_.row(position(way, step, streams_)),
                                                     streams_, posterior.sites[0]));
                const Real weight = splat(0.5f) * edge.weight;
                const Complex c = edge.slope * weight;
                links_[2 * step + way] = {
                    edge.slope, c, edge.gain * weight, {c.re + c.im, c.re + c.re, c.re - c.im}};
            }
        }
    }

    const Real* circulate(const Gaussian& posterior, const Real* prior) {
        if (prior) {
            circulate(streams_, posterior.mean, prior, beliefs_);
        } else {
            unrolled_for_four(streams_, [&](size_t streams) BPRING_INLINE {
                circulate(streams, posterior.mean, nullptr, beliefs_);
            });
        }
        return beliefs_;
    }

    const Real* order() const { return order_; }

private:
    struct Link {
        Complex slope, weighted_slope;
        Real weighted_gain;
        Real coupling[3];  // when the source is 1, 2 or 3 quarter turns ahead
    };

    // Where a message is after `steps`, going forward (way 0) or backward.
    static HWY_INLINE size_t position(size_t way, size_t steps, size_t streams) {
        return steps == 0 || steps == streams ? 0 : way ? streams - steps : steps;
    }

    static HWY_INLINE Complex turned(Complex a) { return {a.re + a.im, a.im - a.re}; }

    static HWY_INLINE void add_field(Complex field, Real* costs) {
        costs[0] += field.re, costs[1] += field.im, costs[2] -= field.re, costs[3] -= field.im;
    }

    // Equation (2). A message is held without the pull on its own stream, which joins the next
    // field.
    static HWY_INLINE void pass(const Link& link, Complex field, Real* message) {
        Real heard[4] = {message[0], message[1], message[2], message[3]};
        add_field(field, heard);
        for (size_t s = 0; s < 4; ++s) {
            message[s] = Min(
                Min(heard[s], heard[(s + 1) % 4] + link.coupling[0]),
                Min(heard[(s + 2) % 4] + link.coupling[1], heard[(s + 3) % 4] + link.coupling[2]));
        }
    }

    HWY_INLINE void circulate(size_t streams, const Complex* estimates, const Real* prior,
                              Real* HWY_RESTRICT beliefs) {
        const Link* links = links_;
        Complex means[kMaxStreams], pulls[2][kMaxStreams], fields[2][kMaxStreams], own[kMaxStreams];
        to_positions(order_, streams, 1, estimates, means);
        for (size_t p = 0; p < streams; ++p) means[p] = turned(means[p]);
        if (prior) {
            to_positions(order_, streams, 4, prior, beliefs);
            for (size_t p = 0; p < streams; ++p) {
                const Real* table = beliefs + 4 * p;
                own[p] = turned({table[1] - table[0], table[3] - table[2]}) * splat(0.25f);
            }
        }
        for (size_t way = 0; way < 2; ++way) {
            for (size_t step = 0; step < streams; ++step) {
                const Link& link = links[2 * step + way];
                const size_t from = position(way, step, streams),
                             to = position(way, step + 1, streams);
                pulls[way][to] =
                    add_product(means[to] * link.weighted_gain, -link.weighted_slope, means[from]);
            }
            for (size_t step = 0; step < streams; ++step) {
                const size_t from = position(way, step, streams),
                             to = position(way, step + 1, streams);
                fields[way][step] =
                    add_correlation(prior ? own[from] - pulls[way][from] : -pulls[way][from],
                                    pulls[way][to], links[2 * step + way].slope);
            }
        }

        Real messages[2][4];
        for (size_t way = 0; way < 2; ++way) {
            fill(messages[way], 4, zero());
            add_field(pulls[way][0] - means[0] * start_[0], messages[way]);
        }
        Real arrived[2][kMaxStreams][4];
        for (size_t turns_left = turns_; turns_left-- > 0;) {
            // The last of several turns stops halfway: the rest would change little.
            const size_t steps = turns_left || turns_ == 1 ? streams : (streams + 1) / 2;
            for (size_t step = 0; step < steps; ++step) {
                for (size_t way = 0; way < 2; ++way) {
                    pass(links[2 * step + way], fields[way][step], messages[way]);
                    copy(messages[way], 4, arrived[way][position(way, step + 1, streams)]);
                }
            }
            // Keeps the costs from growing with the turns.
            for (size_t way = 0; turns_left > 1 && way < 2; ++way) {
                for (size_t s = 4; s-- > 0;) messages[way][s] -= messages[way][0];
            }
        }
        for (size_t p = 0; p < streams; ++p, beliefs += 4) {
            Real sum[4];
            for (size_t s = 0; s < 4; ++s) sum[s] = arrived[0][p][s] + arrived[1][p][s];
            const Complex pull = pulls[0][p] + pulls[1][p];
            add_field(prior ? own[p] + own[p] - pull : -pull, sum);
            beliefs[0] = Min(sum[1], sum[2]), beliefs[1] = Min(sum[0], sum[3]);
            beliefs[2] = Min(sum[2], sum[3]), beliefs[3] = Min(sum[0], sum[1]);
        }
    }

    const size_t streams_, turns_;
    RingOrder order_;
    Buffer<Real> start_;  // the precision of position 0's LMMSE belief
    Buffer<Link> links_;  // (step, way)
    Buffer<Real> beliefs_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
