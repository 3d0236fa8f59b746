// Max-log ML for two streams. The ring's pair model is exact there, so nothing need circulate.
//
// |y - H x|² splits into what zero forcing knows of one stream, and the ring's edge from that
// stream to the other. Each symbol of the first is answered by the nearest of the second.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/pair.cc"
#include <hwy/foreach_target.h>

#include "detection/edge-inl.h"
#include "detection/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

template <class Symbols>
class Pair final : public Kernel {
public:
    explicit Pair(const Settings& settings)
        : alphabet_(settings.alphabet), symbols_(alphabet_), sides_(2) {}

    void prepare(const Gaussian& posterior) override {
        for (size_t j = 0; j < 2; ++j) {
            const Site& site = posterior.sites[j];  // both are alike
            const Edge edge = Edge::of(condition(posterior.row(1 - j), posterior.row(j), 2, site));
            sides_[j] = {posterior.evidence(j), edge, site.precision / edge.gain,
                         Sqrt(edge.weight)};
        }
    }

    void detect(const Gaussian& posterior, const Real* prior, Real* llr) override {
        const size_t size = symbols_.table_size();
        Real tables[2 * Symbols::kMaxTable];
        for (size_t j = 0; j < 2; ++j) {
            const Side& side = sides_[j];
            const Complex centre = side.edge.centre(posterior.mean[1 - j], posterior.mean[j]);
            // Takes the other stream's Gaussian prior back out of this one's marginal.
            Evidence own = side.own;
            own.site.precision += side.leak * norm(side.edge.slope);
            own.site.pull =
                add_correlation(complex_zero(), centre * Neg(side.leak), side.edge.slope);
            Real* table = tables + j * size;
            symbols_.tabulate(own, posterior.mean[j], table);
            if (prior) {
                add_tables(prior + j * size, size, table);
                answer_with_prior(side.edge, centre, prior + (1 - j) * size, table);
            } else {
                answer(side, centre, table);
            }
        }
        bit_llrs<MaxLog>(symbols_, alphabet_, 2, tables, llr);
    }

private:
    struct Side {
        Evidence own;
        Edge edge;
        Real leak;  // the marginal holds leak |centre + slope s|² more than zero forcing's cost
        Real unit;  // a spacing of the grid, in units where a squared distance is a cost
    };

    HWY_INLINE void answer(const Side& side, Complex centre, Real* HWY_RESTRICT table) const {
        if constexpr (Symbols::kIsGrid) {
            constexpr size_t kAxis = Symbols::kAxis;
            const Real unit = side.unit;
            const Complex slope = side.edge.slope * unit;
            Real columns[kAxis];
            fill(columns, kAxis, splat(kImpossible));
            for (size_t a = 0; a < kAxis; ++a) {
                const Complex partial = centre * unit + slope * symbols_.level(a);
                Real row = splat(kImpossible);
                for (size_t b = 0; b < kAxis; ++b) {
                    const Real re = symbols_.miss(partial.re - slope.im * symbols_.level(b), unit);
                    const Real im = symbols_.miss(partial.im + slope.re * symbols_.level(b), unit);
                    const Real cost = add_norm(table[a] + table[kAxis + b], {re, im});
                    row = Min(row, cost), columns[b] = Min(columns[b], cost);
                }
                table[a] = row;
            }
            copy(columns, kAxis, table + kAxis);
        } else {
            answer_with_prior(side.edge, centre, nullptr, table);
        }
    }

    void answer_with_prior(const Edge& edge, Complex centre, const Real* prior, Real* table) const {
        Evidence distance{};
        distance.precision = edge.weight;
        Real costs[kMaxPoints], other[Symbols::kMaxTable];
        for (size_t s = 0; s < symbols_.count(); ++s) {
            symbols_.tabulate(distance, add_product(centre, edge.slope, symbols_.point(s)), other);
            add_tables(prior, symbols_.table_size(), other);
            costs[s] = symbols_.cost_of(table, s) + symbols_.template total<MaxLog>(other);
        }
        symbols_.template marginalise<MaxLog>(costs, table);
    }

    const Alphabet& alphabet_;
    const Symbols symbols_;
    Buffer<Side> sides_;
};

}  // namespace

KernelPtr make_pair(const Settings& settings) { return make_for_alphabet<Pair>(settings); }

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
