// Views of the samples that the link's kernels read.
#pragma once

#include <complex>
#include <cstddef>

namespace gr::bpring::link {

using Sample = std::complex<float>;

// `count` samples from each of `antennas` rows, which begin `stride` samples apart.
struct Rows {
    const Sample* data;
    std::size_t antennas, count, stride;

    const Sample* row(std::size_t antenna) const { return data + antenna * stride; }
};

}  // namespace gr::bpring::link
