// What a detection method does to one tile: as many vectors as there are lanes.
#if defined(BPRING_DETECTION_KERNEL_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_KERNEL_INL_H
#undef BPRING_DETECTION_KERNEL_INL_H
#else
#define BPRING_DETECTION_KERNEL_INL_H
#endif

#include <memory>

#include "detection/grid-inl.h"
#include "detection/point_list-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// A kernel allocates only when it is made.
class Kernel {
public:
    virtual ~Kernel() = default;
    // The work that depends on the channel alone. The mean is not yet set.
    virtual void prepare(const Gaussian& posterior) = 0;
    // A-posteriori LLRs (streams, bits). `prior` is null, or tables (streams, table_size).
    virtual void detect(const Gaussian& posterior, const Real* prior, Real* llr) = 0;
};

using KernelPtr = std::unique_ptr<Kernel>;

KernelPtr make_linear(const Settings& settings);
KernelPtr make_ml(const Settings& settings);
KernelPtr make_ring(const Settings& settings);
KernelPtr make_pair(const Settings& settings);
KernelPtr make_fast_ring(const Settings& settings);
KernelPtr make_refined(const Settings& settings, bool has_prior);

// The instance of a kernel template that suits the alphabet.
template <template <class> class Template, class... Arguments>
KernelPtr make_for_alphabet(const Settings& settings, Arguments... arguments) {
    switch (settings.alphabet.levels) {
        case 2:
            return KernelPtr(new Template<Grid<2>>(settings, arguments...));
        case 4:
            return KernelPtr(new Template<Grid<4>>(settings, arguments...));
        case 8:
            return KernelPtr(new Template<Grid<8>>(settings, arguments...));
        case 16:
            return KernelPtr(new Template<Grid<16>>(settings, arguments...));
        default:
            return KernelPtr(new Template<PointList>(settings, arguments...));
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
