// Tones too weak to find among the signal, or a DC offset, show clearly once the signal is known.
#pragma once

#include "ofdm/table.h"

namespace gr::bpring::ofdm {

// Finds what turns steadily from symbol to symbol in `rest`, and subtracts it there and in `y`.
// The symbols' `times` are one apart from `first` on.
void cancel_steady_tones(Table& rest, Table& y, const std::vector<double>& times, size_t first);

}  // namespace gr::bpring::ofdm
