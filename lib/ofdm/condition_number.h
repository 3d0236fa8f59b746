#pragma once

#include "ofdm/table.h"

namespace gr::bpring::ofdm {

// Of h (antennas, streams), with each antenna times its gain: the median over some subcarriers.
double condition_number(const Table& h, const std::vector<double>& gains);

}  // namespace gr::bpring::ofdm
