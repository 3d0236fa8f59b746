// Completion: fix a chain's first stream to an anchor symbol, and decide the rest in turn.
#if defined(BPRING_DETECTION_COMPLETION_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_COMPLETION_INL_H
#undef BPRING_DETECTION_COMPLETION_INL_H
#else
#define BPRING_DETECTION_COMPLETION_INL_H
#endif

#include "detection/chain-inl.h"
#include "detection/symbols-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Anchors are completed a few at a time, to hide the latency of each decision.
constexpr size_t kAnchorsAtOnce = 4;

template <class Symbols>
class Completion {
public:
    // `centred` promises that no site has a pull.
    Completion(const Settings& settings, bool centred)
        : symbols_(settings.alphabet),
          streams_(settings.streams),
          centred_(centred),
          means_(streams_),
          departures_(streams_ * kAnchorsAtOnce),
          decided_(streams_ * kAnchorsAtOnce),
          priors_(streams_ * symbols_.table_size()),
          found_(streams_ * symbols_.table_size()) {}

    // Adds to each anchor's cost that of all the vectors which start with it, estimated along its
    // completion. `count` is a multiple of kAnchorsAtOnce. Each completion is also a witness for
    // the other streams: their entries in `tables` fall to its cost.
    void run(const Chain& chain, const Complex* means, const Real* prior, const Complex* anchors,
             size_t count, Real* costs, Real* tables) {
        const size_t size = symbols_.table_size();
        to_positions<Complex>(chain.order, streams_, 1, means, means_);
        if (prior) to_positions<Real>(chain.order, streams_, size, prior, priors_);
        fill<Real>(found_, streams_ * size, splat(kImpossible));
        for (size_t a = 0; a < count; a += kAnchorsAtOnce) {
            if (prior) {
                complete<true, false>(chain, anchors + a, costs + a);
            } else if (!centred_) {
                complete<false, false>(chain, anchors + a, costs + a);
            } else {
                complete<false, true>(chain, anchors + a, costs + a);
            }
        }
        to_streams(chain.order, streams_, size, found_,
                   [=](size_t i, Real cost) HWY_ATTR { tables[i] = Min(tables[i], cost); });
    }

private:
    template <bool kPrior, bool kCentred>
    HWY_INLINE void complete(const Chain& chain, const Complex* anchors, Real* costs) {
        const size_t size = symbols_.table_size(), streams = streams_;
        Complex* HWY_RESTRICT departures = departures_;
        Complex* HWY_RESTRICT decided = decided_;
        Complex mean[kAnchorsAtOnce] = {};
        Real total[kAnchorsAtOnce], bonuses[kMaxStreams * kAnchorsAtOnce];
        for (size_t a = 0; a < kAnchorsAtOnce; ++a) {
            departures[a] = anchors[a] - means_[0];
            total[a] = costs[a];
        }
        for (size_t p = 1; p < streams; ++p) {
            fill(mean, kAnchorsAtOnce, means_[p]);
            for (size_t k = 0; k < p; ++k) {
                const Complex slope = chain.slopes[p * streams + k];
                for (size_t a = 0; a < kAnchorsAtOnce; ++a) {
                    mean[a] = add_product(mean[a], slope, departures[k * kAnchorsAtOnce + a]);
                }
            }
            const Evidence evidence = chain.evidence[p];
            HWY_UNROLL(4)
            for (size_t a = 0; a < kAnchorsAtOnce; ++a) {
                const Decision decision =
                    kPrior ? symbols_.decide(evidence, mean[a], priors_ + p * size)
                           : symbols_.template decide<kCentred>(evidence, mean[a]);
                decided[p * kAnchorsAtOnce + a] = decision.symbol;
                departures[p * kAnchorsAtOnce + a] = decision.symbol - mean[a];
                bonuses[p * kAnchorsAtOnce + a] = decision.bonus;
                total[a] += decision.cost - decision.bonus;
            }
        }
        for (size_t a = 0; a < kAnchorsAtOnce; ++a) costs[a] = total[a];
        for (size_t p = 1; p < streams; ++p) {
            // A stream's own runners-up belong to other entries of its table.
            Real witness[kAnchorsAtOnce];
            for (size_t a = 0; a < kAnchorsAtOnce; ++a)
                witness[a] = total[a] + bonuses[p * kAnchorsAtOnce + a];
            const Complex* symbols = decided + p * kAnchorsAtOnce;
            if (p + 1 < streams) {
                symbols_.template record<kAnchorsAtOnce>(symbols, witness, found_ + p * size);
            } else {
                // The weakest stream comes last. Were only its decision recorded, it would seem
                // certain.
                symbols_.template record_all<kAnchorsAtOnce>(
                    chain.evidence[p], mean, symbols, witness,
                    kPrior ? priors_ + p * size : nullptr, found_ + p * size);
            }
        }
    }

    const Symbols symbols_;
    const size_t streams_;
    const bool centred_;
    Buffer<Complex> means_, departures_, decided_;  // by position
    Buffer<Real> priors_, found_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
