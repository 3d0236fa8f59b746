// Many small FFTs at once, one in each SIMD lane. FFTW is not used because its planner may only be
// called under GNU Radio's own lock, and these kernels do not link to GNU Radio.
#pragma once

#include <gnuradio/bpring/link/samples.h>

#include <vector>

namespace gr::bpring::link {

class Fft {
public:
    static constexpr std::size_t kBatch = 16;

    // One point of each transform in a batch.
    struct Points {
        float real[kBatch], imag[kBatch];
    };

    // Any size works; those with small factors are fast.
    explicit Fft(std::size_t size);

    // Forward and unscaled. Both vectors have `size` entries; the result is left in `points`.
    void transform(std::vector<Points>& points, std::vector<Points>& scratch) const;

private:
    std::vector<Sample> roots_;
    std::vector<std::size_t> radices_;
};

}  // namespace gr::bpring::link
