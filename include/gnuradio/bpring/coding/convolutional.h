// The convolutional code of constraint length 7 with generators 133 and 171, ended by six zeros.
// Bytes hold their most significant bit first, and an LLR is log P(1)/P(0).
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::bpring::coding {

constexpr std::size_t kTailBits = 6;

constexpr std::size_t coded_bits(std::size_t bits) { return 2 * (bits + kTailBits); }

// LLRs as received, and the coded bit that each stands for. Any index past the last is padding.
struct Received {
    const float* llrs;
    const std::uint32_t* sources;
    std::size_t count;
};

// Writes the coded_bits(bits) zeros and ones of a block.
void convolve(const std::uint8_t* data, std::size_t bits, std::uint8_t* out);

// The sum of each of `size` coded bits' LLRs. NaN counts as 0, and very large values are limited.
std::vector<float> combine(const Received& received, std::size_t size);

// Writes the likeliest `bits`, in whole bytes.
void viterbi(const Received& received, std::size_t bits, std::uint8_t* out);

// From the combined LLRs, the max-log a-posteriori LLR of each coded bit.
std::vector<float> bcjr(const float* llrs, std::size_t bits);

// Writes, for each received LLR, what all the others say about its bit.
void extrinsic(const Received& received, std::size_t bits, float* out);

}  // namespace gr::bpring::coding
