// Finding and measuring a preamble that repeats every `period` samples.
// DC offset and level make no difference, and a period that is not finite is left out.
#pragma once

#include <gnuradio/bpring/link/samples.h>

#include <utility>
#include <vector>

namespace gr::bpring::link {

// find_preambles judges a position only if it has this many periods on either side.
constexpr std::size_t kSearchMargin = 13;

// Where preambles seem to end, to within about a period, each with its strength: the ratio of its
// correlation to a threshold that white noise passes about once in 10^4 tries.
std::vector<std::pair<std::size_t, double>> find_preambles(const Rows& samples, std::size_t period);

struct Correction {
    double frequency;  // radians a sample
    std::vector<Sample> dc;
    std::vector<float> gain;  // makes the noise power 1; 0 for an antenna that is silent
};

// `samples` must lie within a preamble, which has nothing at the carrier's own frequency.
Correction fit_preamble(const Rows& samples, std::size_t period);

}  // namespace gr::bpring::link
