// Placing the FFT window, from the power-delay profile that a channel estimate shows.
#pragma once

#include "ofdm/transforms.h"

namespace gr::bpring::ofdm {

// How many samples later the window should be, so that the least power falls outside the prefix
// and, after that, so that the paths are central. At most half the FFT either way.
int window_shift(const Carriers& carriers, const Table& h, size_t prefix);

}  // namespace gr::bpring::ofdm
