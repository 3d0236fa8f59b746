// A state is the last six bits, the newest highest. States 2j and 2j + 1 lead to j and j + 32,
// and the four branches of that butterfly have the same metric up to its sign.
#pragma once

#include <algorithm>
#include <cstddef>

namespace gr::bpring::coding {

constexpr std::size_t kStates = 64, kHalf = kStates / 2;
constexpr unsigned kGenerators[] = {0133, 0171};

// The first or second coded bit, when the encoder holds the seven bits `recent`.
constexpr unsigned coded_bit(std::size_t recent, std::size_t which) {
    return unsigned(__builtin_parity(unsigned(recent) & kGenerators[which]));
}

// Beyond 40, an LLR is more likely a burst of interference than that much more certain.
inline float limited(float llr) {
    return std::min(std::max(llr == llr ? llr : 0.0f, -40.0f), 40.0f);
}

}  // namespace gr::bpring::coding
