// Finding preambles that repeat every `period` samples. DC offset and level make no difference, a
// period that is not finite is left out, and a strong signal from one direction hides no other.
#pragma once

#include <gnuradio/bpring/samples.h>

#include <utility>
#include <vector>

namespace gr::bpring::ofdm {

// In periods: how much of the stream is read before and after the positions that are judged.
constexpr std::int64_t kSearchHistory = 56, kSearchLookahead = 12;

// Where preambles seem to end, among `count` positions a period apart from `first`, to within
// about a period. Each has its strength: the ratio of its correlation to a threshold that white
// noise passes about once in 10^4 tries. `origin` is where the whole search began.
std::vector<std::pair<std::int64_t, double>> find_preambles(const Stream& stream,
                                                            std::int64_t origin, std::int64_t first,
                                                            std::size_t count, std::size_t period);

// A squelch or a slow gain control may take a frame's preamble, and leave its training bare.
// Those are reported this many periods late, so that a whole preamble comes first.
constexpr std::int64_t kBareDelay = 2;

// As find_preambles(), from a training of half an FFT and two whole ones that all repeat.
std::vector<std::int64_t> find_bare_trainings(const Stream& stream, std::int64_t origin,
                                              std::int64_t first, std::size_t count,
                                              std::size_t period);

}  // namespace gr::bpring::ofdm
