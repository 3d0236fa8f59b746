// Band-limited interpolation, for fractional delays and clock offsets.
#pragma once

#include <gnuradio/bpring/link/samples.h>

namespace gr::bpring::link {

// Samples that are read on either side of a position.
constexpr std::size_t kResamplerReach = 16;

// Writes (count, antennas): the signal at each position, taking it as 0 outside `samples`.
void resample(const Rows& samples, const double* positions, std::size_t count, Sample* out);

}  // namespace gr::bpring::link
