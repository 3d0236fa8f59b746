// Max-log ML for two streams. The ring's pair model is exact there, so nothing need circulate.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/pair.cc"
#include <hwy/foreach_target.h>

#include "detection/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

template <class Symbols>
class Pair final : public Kernel {
public:
    explicit Pair(const Settings& settings)
        : alphabet_(settings.alphabet),
          symbols_(alphabet_),
          sides_(2),
          costs_(symbols_.count()),
          tables_(2 * symbols_.table_size()) {}

    void prepare(const Gaussian& posterior) override {
        for (size_t j = 0; j < 2; ++j) {
            sides_[j] = {posterior.evidence(j), condition(posterior.row(1 - j), posterior.row(j), 2,
                                                          posterior.sites[1 - j])};
        }
    }

    void detect(const Gaussian& posterior, const Real* prior, Real* llr) override {
        const size_t size = symbols_.table_size();
        for (size_t j = 0; j < 2; ++j) {
            const Conditional other = sides_[j].other;
            Real* table = tables_ + j * size;
            symbols_.tabulate(sides_[j].own, posterior.mean[j], table);
            const Complex base = add_product(posterior.mean[1 - j], -other.slope, posterior.mean[j]);
            if (prior) {
                add_tables(prior + j * size, size, table);
                score(other.slope, base, table, [&](Complex mean) HWY_ATTR {
                    return symbols_.decide(other.evidence, mean, prior + (1 - j) * size).cost;
                });
            } else {
                score(other.slope, base, table, [&](Complex mean) HWY_ATTR {
                    return symbols_.least_cost(other.evidence, mean);
                });
            }
        }
        bit_llrs<MaxLog>(alphabet_, 2, tables_, llr);
    }

private:
    struct Side {
        Evidence own;
        Conditional other;
    };

    // Adds to each of one stream's symbols the cost of the other's best answer to it.
    template <class Answer>
    HWY_INLINE void score(Complex slope, Complex base, Real* table, Answer answer) {
        Real* HWY_RESTRICT costs = costs_;
        for (size_t s = 0; s < symbols_.count(); ++s) {
            costs[s] = symbols_.cost_of(table, s) + answer(add_product(base, slope, symbols_.point(s)));
        }
        symbols_.template marginalise<MaxLog>(costs, table);
    }

    const Alphabet& alphabet_;
    const Symbols symbols_;
    Buffer<Side> sides_;
    Buffer<Real> costs_, tables_;
};

}  // namespace

KernelPtr make_pair(const Settings& settings) { return make_for_alphabet<Pair>(settings); }

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
