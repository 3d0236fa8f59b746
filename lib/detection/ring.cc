// The published ring: sum-product, in antenna order, over whole constellation points.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/ring.cc"
#include <hwy/foreach_target.h>

#include "detection/edge-inl.h"
#include "detection/kernel-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

class Ring final : public PosteriorKernel {
public:
    explicit Ring(const Settings& settings)
        : PosteriorKernel(settings),
          settings_(settings),
          symbols_(settings.alphabet),
          streams_(settings.streams),
          size_(symbols_.count()),
          edges_(2 * streams_),
          centres_(size_),
          heard_(size_),
          message_(size_),
          beliefs_(streams_ * size_) {}

    void prepare_from(const Gaussian& posterior) override {
        for (const bool backward : {false, true}) {
            for (size_t j = 0; j < streams_; ++j) {
                const Complex* given = posterior.row(source(j, backward));
                edges_[2 * j + backward] =
                    Edge::of(condition(posterior.row(j), given, streams_, posterior.sites[j]));
            }
        }
    }

    void detect_from(const Gaussian& posterior, const Real* prior, Real* llr) override {
        // A message into a stream leaves out that stream's prior, so the belief holds it once.
        fill<Real>(beliefs_, streams_ * size_, zero());
        add_tables(prior, streams_ * size_, beliefs_);
        for (const bool backward : {false, true}) {
            fill<Real>(message_, size_, zero());
            for (size_t turn = 1; turn <= settings_.iterations; ++turn) {
                for (size_t step = 0; step < streams_; ++step) {
                    const size_t j = backward ? streams_ - 1 - step : step, i = source(j, backward);
                    const Edge& edge = edges_[2 * j + backward];
                    if (prior) add_tables(prior + i * size_, size_, message_);
                    pass(edge, edge.centre(posterior.mean[j], posterior.mean[i]));
                    if (turn == settings_.iterations) {
                        add_tables(message_, size_, beliefs_ + j * size_);  // equation (3)
                    }
                }
            }
        }
        bit_llrs<LogSum>(symbols_, settings_.alphabet, streams_, beliefs_, llr);
    }

private:
    size_t source(size_t j, bool backward) const {
        return (backward ? j + 1 : j + streams_ - 1) % streams_;
    }

    // Equation (2).
    void pass(const Edge& edge, Complex centre) {
        const Real least = merge<MaxLog>(message_, size_);
        for (size_t s = 0; s < size_; ++s) {
            heard_[s] = message_[s] - least;
            centres_[s] = add_product(centre, edge.slope, symbols_.point(s));
        }
        for (size_t s = 0; s < size_; ++s) {
            const Complex point = symbols_.point(s);
            message_[s] = LogSum::over(size_, [&](size_t from) HWY_ATTR {
                return MulAdd(edge.weight, distance(centres_[from], point), heard_[from]);
            });
        }
    }

    // Fused by hand, so that both of LogSum's passes round alike.
    static HWY_INLINE Real distance(Complex a, Complex b) {
        const Complex d = a - b;
        return MulAdd(d.re, d.re, d.im * d.im);
    }

    const Settings& settings_;
    const PointList symbols_;
    const size_t streams_, size_;
    Buffer<Edge> edges_;
    Buffer<Complex> centres_;
    Buffer<Real> heard_, message_, beliefs_;
};

}  // namespace

KernelPtr make_ring(const Settings& settings) { return KernelPtr(new Ring(settings)); }

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
