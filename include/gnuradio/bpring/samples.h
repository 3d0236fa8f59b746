// Views of the samples that the kernels read.
#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <stdexcept>

namespace gr::bpring {

using Sample = std::complex<float>;

// `count` samples from each of `antennas` rows, which begin `stride` samples apart.
struct Rows {
    Sample* data;
    std::size_t antennas, count, stride;

    Sample* row(std::size_t antenna) const { return data + antenna * stride; }
};

// The part of a stream that begins at its sample `start`.
struct Stream {
    Rows rows;
    std::int64_t start;

    std::int64_t end() const { return start + std::int64_t(rows.count); }
    Rows slice(std::int64_t first, std::size_t count) const {
        if (first < start || std::size_t(first - start) + count > rows.count) {
            throw std::out_of_range("those samples are not at hand");
        }
        return {rows.data + (first - start), rows.antennas, count, rows.stride};
    }
};

}  // namespace gr::bpring
