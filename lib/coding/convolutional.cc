#include <gnuradio/bpring/coding/convolutional.h>

#include <algorithm>

#include "coding/trellis.h"

namespace gr::bpring::coding {
namespace {

// Max-log decoding overstates what it knows.
constexpr float kExtrinsicScale = 0.85f;

}  // namespace

void convolve(const std::uint8_t* data, std::size_t bits, std::uint8_t* out) {
    unsigned recent = 0;
    for (std::size_t i = 0; i < bits + kTailBits; ++i) {
        const unsigned bit = i < bits ? data[i / 8] >> (7 - i % 8) & 1 : 0;
        recent = recent >> 1 | bit << kTailBits;
        *out++ = std::uint8_t(coded_bit(recent, 0));
        *out++ = std::uint8_t(coded_bit(recent, 1));
    }
}

std::vector<float> combine(const Received& received, std::size_t size) {
    std::vector<float> sums(size + 1);
    // Limiting in a loop of its own lets the compiler vectorise it.
    constexpr std::size_t kRun = 64;
    for (std::size_t first = 0; first < received.count; first += kRun) {
        const std::size_t run = std::min(kRun, received.count - first);
        float llrs[kRun];
        for (std::size_t i = 0; i < run; ++i) llrs[i] = limited(received.llrs[first + i]);
        for (std::size_t i = 0; i < run; ++i) {
            sums[std::min<std::size_t>(received.sources[first + i], size)] += llrs[i];
        }
    }
    sums.pop_back();
    return sums;
}

void extrinsic(const Received& received, std::size_t bits, float* out) {
    const std::vector<float> posterior = bcjr(combine(received, coded_bits(bits)).data(), bits);
    for (std::size_t i = 0; i < received.count; ++i) {
        const std::size_t source = received.sources[i];
        out[i] = source < posterior.size()
                     ? limited(kExtrinsicScale * (posterior[source] - limited(received.llrs[i])))
                     : 0.0f;
    }
}

}  // namespace gr::bpring::coding
