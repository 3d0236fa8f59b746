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

struct Moments {
    Complex mean;
    Real variance;
};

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
