// The ring with survivors. Its LLRs lean on the Gaussian's marginals where the survivors say
// little.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/refined.cc"
#include <hwy/foreach_target.h>

#include "detection/blend-inl.h"
#include "detection/feedback-inl.h"
#include "detection/kernel-inl.h"
#include "detection/order-inl.h"
#include "detection/reliability-inl.h"
#include "detection/survivor_ring-inl.h"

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
          width_(streams_ * settings.alphabet.bits),
          has_prior_(has_prior),
          equations_(settings),
          ring_(settings),
          adapted_(streams_, 0, false),
          order_(streams_, settings.alphabet.bits),
          sites_(streams_),
          variances_(streams_),
          prior_(streams_ * size_),
          tables_(streams_ * size_),
          listed_(width_),
          linear_(width_),
          smooth_(width_),
          prior_llr_(width_),
          llr_(width_) {}

    Mask prepare(const Complex* h, const Real* noise_var) override {
        const Mask finite = equations_.prepare(h, noise_var);
        if (!has_prior_) arrange(nullptr);
        return finite;
    }

    Mask detect(const Complex* y, const Real* prior, Real* llr) override {
        if (prior) {
            arrange(prior);
            reorder_to_positions(order_, streams_, size_, prior, prior_);
            prior = prior_;
            bit_llrs<MaxLog>(symbols_, settings_.alphabet, streams_, prior, prior_llr_);
        }
        Complex by_stream[kMaxStreams], matched[kMaxStreams], means[kMaxStreams];
        equations_.match(y, by_stream);
        reorder_to_positions(order_, streams_, 2, &by_stream[0].re, &matched[0].re);
        solve(ring_.forward_chain(), matched, sites_, means);
        const Mask in_range = is_in_range(means, streams_);
        const Real depth = ring_.circulate(order_.gram(), sites_, means, prior, listed_);
        demap_marginals(matched, prior, means);
        const Real* smooth = settings_.feedback_rounds ? smooth_ : linear_;
        blend({listed_, depth, linear_, smooth, prior ? prior_llr_ + 0 : nullptr}, width_, llr_);
        reorder_to_streams(order_, streams_, settings_.alphabet.bits, llr_, llr);
        return in_range;
    }

private:
    // Sites' precisions, relative to the symbols' power.
    static constexpr float kLeastPrecision = 0.2f, kMostPrecision = 100;

    // Chooses the sites and the order, and factors the Gaussian along each lap.
    HWY_NOINLINE void arrange(const Real* prior) {
        const float power = settings_.alphabet.power;
        Site sites[kMaxStreams];
        for (size_t j = 0; j < streams_; ++j) {
            const Real least = equations_.gram()[j * streams_ + j].re * splat(kLeastSiteShare);
            const Moments known = prior ? symbols_.template moments<QuickExp>(prior + j * size_)
                                        : Moments{complex_zero(), splat(power)};
            sites[j] = matching_site(known, splat(kMostPrecision / power), least);
        }
        order_.choose(equations_.gram(), sites);
        reorder_to_positions(order_, streams_, 3, &sites[0].precision, &sites_[0].precision);
        ring_.factor(order_.gram(), sites_);
        ring_.forward_chain().variances(variances_);
    }

    void solve(const Conditionals& chain, const Complex* matched, const Site* sites,
               Complex* means) {
        Complex pull[kMaxStreams];
        for (size_t j = 0; j < streams_; ++j) pull[j] = matched[j] + sites[j].pull;
        chain.means(pull, means);
    }

    // The marginals' LLRs, before and after the rounds of expectation propagation.
    void demap_marginals(const Complex* matched, const Real* prior, Complex* means) {
        const size_t streams = streams_, size = symbols_.table_size(),
                     rounds = settings_.feedback_rounds;
        const Real power = splat(settings_.alphabet.power);
        const Real loosest = splat(kLeastPrecision) / power,
                   sharpest = splat(kMostPrecision) / power;
        Real* HWY_RESTRICT tables = tables_;
        Site sites[kMaxStreams];
        Real variances[kMaxStreams], precisions[kMaxStreams];
        Moments beliefs[kMaxStreams];
        copy<Site>(sites_, streams, sites);
        copy<Real>(variances_, streams, variances);
        // Each stage has a loop of its own, so that the streams hide each other's latency.
        for (size_t round = 0;; ++round) {
            for (size_t j = 0; j < streams; ++j) {
                const Evidence evidence = Evidence::of(variances[j], sites[j]);
                symbols_.tabulate(evidence, means[j], tables + j * size);
                precisions[j] = evidence.precision;
            }
            add_tables(prior, streams * size, tables);
            if (round == 0 || round == rounds) {
                bit_llrs<SoftMin>(symbols_, settings_.alphabet, streams, tables,
                                  round ? smooth_ : linear_);
            }
            if (round == rounds) return;
            for (size_t j = 0; j < streams; ++j) {
                beliefs[j] = symbols_.template moments<QuickExp>(tables + j * size);
            }
            for (size_t j = 0; j < streams; ++j) {
                const Real least =
                    Max(loosest, order_.gram()[j * streams + j].re * splat(kLeastSiteShare));
                sites[j] = propagated_site(sites[j], {means[j], variances[j]}, precisions[j],
                                           beliefs[j], least, sharpest);
            }
            adapted_.factor(order_.gram(), sites);
            adapted_.variances(variances);
            solve(adapted_, matched, sites, means);
        }
    }

    const Settings& settings_;
    const Symbols symbols_;
    const size_t streams_, size_, width_;
    const bool has_prior_;  // then the Gaussian differs for each vector
    NormalEquations equations_;
    SurvivorRing<Symbols> ring_;
    Conditionals adapted_;
    ReliabilityOrder order_;
    // The rest is by position.
    Buffer<Site> sites_;
    Buffer<Real> variances_, prior_, tables_;
    Buffer<Real> listed_, linear_, smooth_, prior_llr_, llr_;
};

}  // namespace

KernelPtr make_refined(const Settings& settings, bool has_prior) {
    return make_for_alphabet<Refined>(settings, has_prior);
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
