#include <gnuradio/bpring/link/fft.h>

#include "link/arithmetic.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/fft.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::link::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// One pass of Stockham's algorithm, after passes whose radices multiply to `stride`.
void Pass(const Fft::Points* in, const Sample* roots, std::size_t size, std::size_t stride,
          std::size_t radix, Fft::Points* out) {
    const hn::CappedTag<float, Fft::kBatch> d;
    const std::size_t span = size / radix;
    for (std::size_t group = 0; group < span; group += stride) {
        for (std::size_t k = 0; k < radix; ++k) {
            for (std::size_t q = 0; q < stride; ++q, ++out) {
                for (std::size_t lane = 0; lane < Fft::kBatch; lane += hn::Lanes(d)) {
                    auto real = hn::Zero(d), imag = real;
                    for (std::size_t j = 0, root = k * group; j < radix; ++j) {
                        const Fft::Points& x = in[group + j * span + q];
                        const auto a = hn::LoadU(d, x.real + lane), b = hn::LoadU(d, x.imag + lane);
                        const auto c = hn::Set(d, roots[root].real()),
                                   s = hn::Set(d, roots[root].imag());
                        real = hn::NegMulAdd(b, s, hn::MulAdd(a, c, real));
                        imag = hn::MulAdd(b, c, hn::MulAdd(a, s, imag));
                        root += k * span;
                        if (root >= size) root -= size;
                    }
                    hn::StoreU(real, d, out->real + lane);
                    hn::StoreU(imag, d, out->imag + lane);
                }
            }
        }
    }
}

}  // namespace gr::bpring::link::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::link {

HWY_EXPORT(Pass);

Fft::Fft(std::size_t size) {
    for (std::size_t i = 0; i < size; ++i) {
        roots_.emplace_back(std::polar(1.0, -kTwoPi * double(i) / double(size)));
    }
    for (; size >= 4 && size % 4 == 0; size /= 4) radices_.push_back(4);
    for (std::size_t radix = 2; size > 1; ++radix) {
        for (; size % radix == 0; size /= radix) radices_.push_back(radix);
    }
}

void Fft::transform(std::vector<Points>& points, std::vector<Points>& scratch) const {
    std::size_t stride = 1;
    for (const std::size_t radix : radices_) {
        HWY_DYNAMIC_DISPATCH(Pass)(points.data(), roots_.data(), roots_.size(), stride, radix,
                                   scratch.data());
        points.swap(scratch);
        stride *= radix;
    }
}

}  // namespace gr::bpring::link
#endif
