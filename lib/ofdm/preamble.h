// What a preamble shows of the carrier offset and the noise.
#pragma once

#include <gnuradio/bpring/ofdm/opening.h>

#include "ofdm/square.h"

namespace gr::bpring::ofdm {

// The level and DC offset of each antenna that is not silent, from samples within a frame.
std::vector<Correction> measure_levels(const Rows& samples, size_t period);

struct PreambleFit {
    double turn;      // from one period to the next, in radians
    Square whitener;  // of what does not repeat
};

// `samples` must lie within a preamble. Early periods are left out while the gain settles.
PreambleFit fit_preamble(const Rows& samples, const std::vector<Correction>& levels, size_t period);

}  // namespace gr::bpring::ofdm
