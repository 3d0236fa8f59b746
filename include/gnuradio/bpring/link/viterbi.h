// Soft decoding of the convolutional code of constraint length 7 with generators 133 and 171.
#pragma once

#include <cstddef>
#include <cstdint>

namespace gr::bpring::link {

constexpr std::size_t kTailBits = 6;

// Adds each of `count` LLRs, limited to +-limit, to sums[index[i]]. NaN counts as 0.
// Returns false, with `sums` incomplete, if an index is not below `size`.
bool combine_llrs(const float* llrs, const std::uint32_t* index, std::size_t count, float limit,
                  float* sums, std::size_t size);

// From 2 * (8 * bytes + kTailBits) finite LLRs, log P(1)/P(0), of a terminated block, writes the
// most likely bytes, most significant bit first.
void viterbi(const float* llrs, std::size_t bytes, std::uint8_t* out);

}  // namespace gr::bpring::link
