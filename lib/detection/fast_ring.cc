// The fast ring's beliefs as LLRs.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/fast_ring.cc"
#include <hwy/foreach_target.h>

#include "detection/fast_ring-inl.h"
#include "detection/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

template <class Symbols>
class FastRingKernel final : public PosteriorKernel {
public:
    explicit FastRingKernel(const Settings& settings)
        : PosteriorKernel(settings),
          settings_(settings),
          symbols_(settings.alphabet),
          ring_(settings),
          llr_(settings.streams * settings.alphabet.bits) {}

    void prepare_from(const Gaussian& posterior) override { ring_.prepare(posterior); }

    void detect_from(const Gaussian& posterior, const Real* prior, Real* llr) override {
        const size_t streams = settings_.streams;
        bit_llrs<MaxLog>(symbols_, settings_.alphabet, streams, ring_.circulate(posterior, prior),
                         llr_);
        reorder_to_streams(ring_.order(), streams, settings_.alphabet.bits, llr_, llr);
    }

private:
    const Settings& settings_;
    const Symbols symbols_;
    FastRing<Symbols> ring_;
    Buffer<Real> llr_;
};

}  // namespace

KernelPtr make_fast_ring(const Settings& settings) {
    return make_for_alphabet<FastRingKernel>(settings);
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
