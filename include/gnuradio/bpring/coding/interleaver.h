// Puncturing, repetition and interleaving, as one table.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::bpring::coding {

// Writes which of `bits` coded bits each of `places` holds. Those that the repeating `pattern`
// keeps, which must include the first, go `step` places apart, and start again when they run out.
void interleave(std::size_t bits, const std::vector<int>& pattern, std::size_t places,
                std::size_t step, std::uint32_t* out);

}  // namespace gr::bpring::coding
