// The ring for real time: ordered, max-log, and started from LMMSE.
#if defined(BPRING_DETECTION_FAST_RING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_FAST_RING_INL_H
#undef BPRING_DETECTION_FAST_RING_INL_H
#else
#define BPRING_DETECTION_FAST_RING_INL_H
#endif

#include "detection/messages-inl.h"
#include "detection/order-inl.h"
#include "detection/qam16_ring-inl.h"
#include "detection/qpsk_ring-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

template <class Symbols>
class GeneralRing {
public:
    explicit GeneralRing(const Settings& settings)
        : symbols_(settings.alphabet),
          streams_(settings.streams),
          turns_(settings.iterations),
          order_(streams_),
          evidence_(streams_),
          edges_(2 * streams_),
          means_(streams_),
          marginals_(streams_ * symbols_.table_size()),
          priors_(streams_ * symbols_.table_size()),
          beliefs_(streams_ * symbols_.table_size()) {}

    void prepare(const Gaussian& posterior) {
        order_.choose(posterior.root);
        const Site& site = posterior.sites[0];  // all are alike
        for (size_t p = 0; p < streams_; ++p) {
            const Complex *here = order_.row(p), *next = order_.row((p + 1) % streams_);
            evidence_[p] = Evidence::of(energy(here, streams_), site);
            edges_[2 * p] = Edge::of(condition(next, here, streams_, site));
            edges_[2 * p + 1] = Edge::of(condition(here, next, streams_, site));
        }
    }

    // Beliefs (streams, table_size), by position in order().
    const Real* circulate(const Gaussian& posterior, const Real* prior) {
        const size_t size = symbols_.table_size(), streams = streams_;
        Real* HWY_RESTRICT beliefs = beliefs_;
        start(posterior, prior);
        Real forward[Symbols::kMaxTable], backward[Symbols::kMaxTable];
        copy<Real>(marginals_, size, forward);
        copy(forward, size, backward);

        const Edge* edges = edges_;
        const Complex* means = means_;
        const Real *marginals = marginals_, *priors = priors_;
        const auto pass = [&](const Edge& edge, size_t from, size_t to, Real* message)
                              BPRING_INLINE {
                                  if (prior) add_tables(priors + from * size, size, message);
                                  Form::pass(symbols_, edge, edge.centre(means[to], means[from]),
                                             marginals + to * size, message);
                              };
        for (size_t turns_left = turns_; turns_left-- > 0;) {
            // The two directions are independent, so side by side they hide each other's latency.
            for (size_t p = 0; p < streams; ++p) {
                const size_t ahead = p + 1 == streams ? 0 : p + 1;
                const size_t behind = streams - 1 - p, q = p == 0 ? 0 : behind + 1;
                pass(edges[2 * p], p, ahead, forward);
                pass(edges[2 * behind + 1], q, behind, backward);
                // Each message holds its stream's own evidence, so their mean is calibrated.
                for (size_t i = 0; !turns_left && i < size; ++i) {
                    beliefs[ahead * size + i] += splat(0.5f) * forward[i];
                    beliefs[behind * size + i] += splat(0.5f) * backward[i];
                }
            }
        }
        return beliefs;
    }

    const Real* order() const { return order_; }

private:
    using Form = Messages<Symbols>;

    HWY_INLINE void start(const Gaussian& posterior, const Real* prior) {
        const size_t size = symbols_.table_size(), streams = streams_;
        to_positions<Complex>(order_, streams, 1, posterior.mean, means_);
        for (size_t p = 0; p < (Form::kPrunes ? streams : 1); ++p) {
            symbols_.tabulate(evidence_[p], means_[p], marginals_ + p * size);
            if (Form::kPrunes) symbols_.template normalise<MaxLog>(marginals_ + p * size);
        }
        if (!prior) return fill<Real>(beliefs_, streams * size, zero());
        reorder_to_positions(order_, streams, size, prior, priors_);
        copy<Real>(priors_, streams * size, beliefs_);
    }

    const Symbols symbols_;
    const size_t streams_, turns_;
    RingOrder order_;
    Buffer<Evidence> evidence_;
    Buffer<Edge> edges_;  // for each position: to the next, and back from it
    Buffer<Complex> means_;
    Buffer<Real> marginals_, priors_, beliefs_;
};

template <class Symbols>
class FastRing : public GeneralRing<Symbols> {
public:
    using GeneralRing<Symbols>::GeneralRing;
};

template <>
class FastRing<Grid<2>> : public QpskRing {
public:
    using QpskRing::QpskRing;
};

template <>
class FastRing<Grid<4>> {
public:
    explicit FastRing(const Settings& settings)
        : entries_(settings.streams * Grid<4>::table_size()),
          fixed_(settings),
          general_(settings),
          beliefs_(entries_) {}

    void prepare(const Gaussian& posterior) {
        fixed_.prepare(posterior);
        if (!AllFalse(Floats(), fixed_.is_coarse())) general_.prepare(posterior);
    }

    const Real* circulate(const Gaussian& posterior, const Real* prior) {
        const Real* usual = fixed_.circulate(posterior, prior);
        if (AllFalse(Floats(), fixed_.is_coarse())) return usual;
        const Real* fine = general_.circulate(posterior, prior);
        for (size_t i = 0; i < entries_; ++i)
            beliefs_[i] = select(fixed_.is_coarse(), fine[i], usual[i]);
        return beliefs_;
    }

    const Real* order() const { return fixed_.order(); }

private:
    const size_t entries_;
    Qam16Ring fixed_;
    GeneralRing<Grid<4>> general_;
    Buffer<Real> beliefs_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
