// The convolutional code of constraint length 7 with generators 133 and 171.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::bpring::link {

constexpr std::size_t kTailBits = 6;
constexpr unsigned kGenerators[] = {0133, 0171};

constexpr std::size_t coded_bits(std::size_t bytes) { return 2 * (8 * bytes + kTailBits); }

// Writes the coded_bits(bytes) zeros and ones of a terminated block, most significant bit first.
void convolve(const std::uint8_t* data, std::size_t bytes, std::uint8_t* out);

// Adds each of `count` LLRs to sums[index[i]]. NaN counts as 0, and very large values are limited.
// Throws std::out_of_range if an index is not below `size`.
void combine_llrs(const float* llrs, const std::uint32_t* index, std::size_t count, float* sums,
                  std::size_t size);

// From the finite LLRs, log P(1)/P(0), of such a block, writes the most likely bytes.
void viterbi(const float* llrs, std::size_t bytes, std::uint8_t* out);

}  // namespace gr::bpring::link
