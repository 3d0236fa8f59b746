// Near-ML detection at a fixed cost: completion from every stream's anchors.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/refined.cc"
#include <hwy/foreach_target.h>

#include <vector>

#include "detection/anchors-inl.h"
#include "detection/completion-inl.h"
#include "detection/fast_ring-inl.h"
#include "detection/feedback-inl.h"
#include "detection/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

template <class Symbols>
class Refined final : public Kernel {
public:
    Refined(const Settings& settings, bool has_prior)
        : settings_(settings),
          symbols_(settings.alphabet),
          streams_(settings.streams),
          size_(symbols_.table_size()),
          adapts_(streams_ > 2 && (has_prior || settings.feedback_rounds)),
          // An extrinsic LLR needs the symbols that the prior makes unlikely, too.
          prunes_(!has_prior && settings.anchor_levels < settings.alphabet.levels),
          uses_ring_(settings.ring_guided && (prunes_ || settings.feedback_rounds > 0)),
          blends_(settings.feedback_rounds > 0 || (streams_ > 2 && settings.alphabet.levels >= 4)),
          ring_(settings),
          completion_(settings, !adapts_),
          adapted_(streams_),
          sites_(streams_),
          scratch_(streams_ * streams_),
          anchors_(std::max(symbols_.count(), kAnchorsAtOnce)),
          costs_(std::max(symbols_.count(), kAnchorsAtOnce)),
          own_(size_),
          marginals_(streams_ * size_),
          guide_(streams_ * size_),
          tables_(streams_ * size_),
          smooth_llr_(streams_ * settings.alphabet.bits) {
        for (size_t j = 0; j < (adapts_ ? 1 : streams_); ++j) chains_.emplace_back(streams_);
    }

    void prepare(const Gaussian& posterior) override {
        if (uses_ring_) ring_.prepare(posterior);
        for (size_t j = 0; !adapts_ && j < streams_; ++j) chains_[j].factor(posterior, j, scratch_);
    }

    void detect(const Gaussian& posterior, const Real* prior, Real* llr) override {
        if (uses_ring_) {
            Real* guide = guide_;
            to_streams(ring_.order(), streams_, size_, ring_.circulate(posterior, prior),
                       [=](size_t i, Real cost) HWY_ATTR { guide[i] = cost; });
        }
        const Gaussian& gaussian = adapts_ ? adapt(posterior, prior) : posterior;
        if (blends_ || prunes_) marginal_tables(symbols_, gaussian, prior, marginals_);
        fill<Real>(tables_, streams_ * size_, splat(kImpossible));
        Real expected = zero();
        for (size_t j = 0; j < streams_; ++j) {
            Chain& chain = chains_[adapts_ ? 0 : j];
            if (adapts_) chain.factor(gaussian, j, scratch_);
            if (prunes_) {
                if (j == 0) expected = expected_total(symbols_, gaussian, chain, marginals_);
                complete_likeliest(chain, gaussian, j, expected);
            } else {
                complete_all(chain, gaussian, j, prior);
            }
            Real* table = tables_ + j * size_;
            for (size_t i = 0; i < size_; ++i) table[i] = Min(table[i], own_[i]);
        }
        bit_llrs<SoftMin>(symbols_, settings_.alphabet, streams_, tables_, llr);
        if (blends_) blend(llr);
    }

private:
    const Gaussian& adapt(const Gaussian& posterior, const Real* prior) {
        const float power = settings_.alphabet.power;
        adapted_.assign(posterior);
        constexpr float kLeastVariance = 1e-2f;
        if (prior) impose_prior(symbols_, kLeastVariance * power, prior, adapted_);
        for (size_t round = 0; round < settings_.feedback_rounds; ++round) {
            const bool from_ring = uses_ring_ && round == 0;
            if (!from_ring) marginal_tables(symbols_, adapted_, prior, marginals_);
            propagate(symbols_, power, from_ring ? guide_ : marginals_, sites_, adapted_);
        }
        return adapted_;
    }

    void complete_all(const Chain& chain, const Gaussian& gaussian, size_t j, const Real* prior) {
        symbols_.tabulate(chain.evidence[0], gaussian.mean[j], own_);
        if (prior) add_tables(prior + j * size_, size_, own_);
        const size_t count = std::max(symbols_.count(), kAnchorsAtOnce);
        for (size_t a = 0; a < count; ++a) {
            const size_t s = std::min(a, symbols_.count() - 1);
            anchors_[a] = symbols_.point(s), costs_[a] = symbols_.cost_of(own_, s);
        }
        completion_.run(chain, gaussian.mean, prior, anchors_, count, costs_, tables_);
        symbols_.template marginalise<SoftMin>(costs_, own_);
    }

    void complete_likeliest(const Chain& chain, const Gaussian& gaussian, size_t j, Real expected) {
        if constexpr (Symbols::kIsGrid) {
            const Real* guide = uses_ring_ && !adapts_ ? guide_ : marginals_;
            const Anchors<Symbols::kAxis> likeliest(guide + j * size_, settings_.anchor_levels);
            const size_t count = likeliest.list(anchors_);
            for (size_t a = 0; a < count; ++a) {
                costs_[a] = chain.evidence[0].cost(anchors_[a], gaussian.mean[j]);
            }
            completion_.run(chain, gaussian.mean, nullptr, anchors_, count, costs_, tables_);
            likeliest.tabulate(costs_, expected, uncounted(chain, streams_), own_);
        }
    }

    // Where many bits are in doubt, a few completions cannot cover the likely vectors, and the
    // Gaussian marginals are the better estimate. So their weight grows with the doubt.
    void blend(Real* llr) {
        const size_t count = streams_ * settings_.alphabet.bits;
        bit_llrs<SoftMin>(symbols_, settings_.alphabet, streams_, marginals_, smooth_llr_);
        Real doubt = zero();
        for (size_t i = 0; i < count; ++i) doubt += soft_bonus(Abs(llr[i]));
        // Marginals that feedback has improved earn their weight sooner, and always have some.
        // The constants gave the most information over sizes and SNRs.
        const Real trust =
            settings_.feedback_rounds
                ? splat(0.95f * 3) / (splat(3) + doubt)
                : splat(1) / (splat(1) + splat(5) * square(doubt * splat(1.0f / count)));
        for (size_t i = 0; i < count; ++i) {
            llr[i] = smooth_llr_[i] + trust * (llr[i] - smooth_llr_[i]);
        }
    }

    const Settings& settings_;
    const Symbols symbols_;
    const size_t streams_, size_;
    const bool adapts_;  // the Gaussian, and so the chains, differ for each vector
    const bool prunes_, uses_ring_, blends_;
    FastRing<Symbols> ring_;
    Completion<Symbols> completion_;
    std::vector<Chain> chains_;
    Gaussian adapted_;
    Buffer<Site> sites_;
    Buffer<Complex> scratch_, anchors_;
    Buffer<Real> costs_, own_, marginals_, guide_, tables_, smooth_llr_;
};

}  // namespace

KernelPtr make_refined(const Settings& settings, bool has_prior) {
    return make_for_alphabet<Refined>(settings, has_prior);
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
