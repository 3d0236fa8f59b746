// What the two kinds of alphabet, Grid and PointList, have in common.
#if defined(BPRING_DETECTION_SYMBOLS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_SYMBOLS_INL_H
#undef BPRING_DETECTION_SYMBOLS_INL_H
#else
#define BPRING_DETECTION_SYMBOLS_INL_H
#endif

#include "detection/costs-inl.h"
#include "detection/gaussian-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// The likeliest symbol, its cost, and how much cheaper all the symbols are together.
struct Decision {
    Complex symbol;
    Real cost, bonus;
};

struct Moments {
    Complex mean;
    Real variance;
};

// Keeps the best of the candidates offered, and their merged cost.
template <class T>
struct Search {
    T best;
    Real least = splat(kImpossible), merged = splat(kImpossible);

    HWY_INLINE void offer(T candidate, Real cost) {
        best = select(Lt(cost, least), candidate, best);
        least = Min(least, cost);
        merged = SoftMin::of(merged, cost);
    }
};

// Lowers each entry to the cost of a vector whose last symbol is changed to suit that entry.
template <size_t kCount, class Symbols>
void record_tables(const Symbols& symbols, const Evidence& evidence, const Complex* means,
                   const Real* costs, const Real* prior, Real* table) {
    Real changes[Symbols::kMaxTable];
    for (size_t i = 0; i < kCount; ++i) {
        symbols.tabulate(evidence, means[i], changes);
        add_tables(prior, symbols.table_size(), changes);
        symbols.template normalise<MaxLog>(changes);
        for (size_t s = 0; s < symbols.table_size(); ++s)
            table[s] = Min(table[s], costs[i] + changes[s]);
    }
}

// Each stream's belief (streams, table_size) under the Gaussian, with its true prior put back.
template <class Symbols>
void marginal_tables(const Symbols& symbols, const Gaussian& gaussian, const Real* prior,
                     Real* tables) {
    for (size_t j = 0; j < gaussian.streams; ++j) {
        symbols.tabulate(gaussian.evidence(j), gaussian.mean[j], tables + j * symbols.table_size());
    }
    add_tables(prior, gaussian.streams * symbols.table_size(), tables);
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
