// Exact a-posteriori LLRs, by visiting every vector of symbols.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/ml.cc"
#include <hwy/foreach_target.h>

#include "detection/chain-inl.h"
#include "detection/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// A first walk of the tree finds the cheapest vector with each table entry. A second adds up the
// probabilities relative to the best of all. The last stream is summed by its table, not walked.
template <class Symbols>
class Ml final : public PosteriorKernel {
public:
    explicit Ml(const Settings& settings)
        : PosteriorKernel(settings),
          alphabet_(settings.alphabet),
          symbols_(alphabet_),
          streams_(settings.streams),
          size_(symbols_.table_size()),
          chain_(streams_),
          scratch_(streams_ * streams_),
          means_(streams_ * streams_),
          priors_(streams_ * size_),
          steps_(streams_ * size_),
          least_(streams_ * size_),
          sums_(streams_ * size_) {}

    void prepare_from(const Gaussian& posterior) override { chain_.factor(posterior, scratch_); }

    void detect_from(const Gaussian& posterior, const Real* prior, Real* llr) override {
        const size_t entries = streams_ * size_;
        to_positions<Complex>(chain_.order, streams_, 1, posterior.mean, means_);
        has_prior_ = prior;
        if (prior) reorder_to_positions(chain_.order, streams_, size_, prior, priors_);
        fill<Real>(least_, entries, splat(kImpossible));
        fill<Real>(sums_, entries, zero());
        const Real best = walk<false>(0, zero());
        walk<true>(0, Neg(best));
        for (size_t i = 0; i < entries; ++i) {
            // Where the sum underflows, its largest term stands for it.
            const Real summed = Neg(hn::Log(Floats(), Max(sums_[i], splat(1e-37f))));
            least_[i] = select(Gt(sums_[i], splat(1e-35f)), summed, least_[i] - best);
        }
        Real* tables = sums_;
        reorder_to_streams(chain_.order, streams_, size_, least_, tables);
        bit_llrs<LogSum>(symbols_, alphabet_, streams_, tables, llr);
    }

private:
    template <bool kSum>
    static HWY_INLINE Real join(Real a, Real b) {
        return kSum ? a + b : Min(a, b);
    }

    // Rounding could put a cost below the best at very high SNR.
    static HWY_INLINE Real probability(Real cost) {
        return hn::Exp(Floats(), Min(Neg(cost), splat(20)));
    }

    // Returns the least cost, or the total probability, of the vectors below a node.
    template <bool kSum>
    Real walk(size_t depth, Real so_far) {
        const Complex* mean = means_ + depth * streams_;
        Real* step = steps_ + depth * size_;
        Real* table = (kSum ? sums_ : least_) + depth * size_;
        symbols_.tabulate(chain_.evidence[depth], mean[depth], step);
        if (has_prior_) add_tables(priors_ + depth * size_, size_, step);
        if (depth + 1 == streams_) return leaves<kSum>(step, so_far, table);

        Real all = kSum ? zero() : splat(kImpossible);
        Complex* next = means_ + (depth + 1) * streams_;
        for (size_t s = 0; s < symbols_.count(); ++s) {
            const Complex departure = symbols_.point(s) - mean[depth];
            for (size_t p = depth + 1; p < streams_; ++p) {
                next[p] = add_product(mean[p], chain_.slopes[p * streams_ + depth], departure);
            }
            const Real below = walk<kSum>(depth + 1, so_far + symbols_.cost_of(step, s));
            all = join<kSum>(all, below);
            if constexpr (Symbols::kIsGrid) {
                Real &re = table[s / Symbols::kAxis],
                     &im = table[Symbols::kAxis + s % Symbols::kAxis];
                re = join<kSum>(re, below), im = join<kSum>(im, below);
            } else {
                table[s] = join<kSum>(table[s], below);
            }
        }
        return all;
    }

    template <bool kSum>
    HWY_INLINE Real leaves(Real* step, Real so_far, Real* table) const {
        if constexpr (Symbols::kIsGrid) {
            constexpr size_t kAxis = Symbols::kAxis;
            const Real least[2] = {merge<MaxLog>(step, kAxis), merge<MaxLog>(step + kAxis, kAxis)};
            const Real best = so_far + least[0] + least[1];
            Real sum[2] = {zero(), zero()};
            for (size_t i = 0; i < 2 * kAxis; ++i) {
                step[i] -= least[i / kAxis];
                if (kSum) sum[i / kAxis] += step[i] = probability(step[i]);
            }
            const Real weight = kSum ? probability(best) : zero();
            for (size_t i = 0; i < 2 * kAxis; ++i) {
                const Real other = weight * sum[1 - i / kAxis];
                table[i] = join<kSum>(table[i], kSum ? step[i] * other : step[i] + best);
            }
            return kSum ? weight * sum[0] * sum[1] : best;
        } else {
            Real all = kSum ? zero() : splat(kImpossible);
            for (size_t s = 0; s < size_; ++s) {
                const Real leaf = kSum ? probability(so_far + step[s]) : so_far + step[s];
                table[s] = join<kSum>(table[s], leaf);
                all = join<kSum>(all, leaf);
            }
            return all;
        }
    }

    const Alphabet& alphabet_;
    const Symbols symbols_;
    const size_t streams_, size_;
    bool has_prior_ = false;
    Chain chain_;
    Buffer<Complex> scratch_;
    Buffer<Complex> means_;  // (depth, position)
    Buffer<Real> priors_, steps_, least_, sums_;
};

}  // namespace

KernelPtr make_ml(const Settings& settings) { return make_for_alphabet<Ml>(settings); }

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
