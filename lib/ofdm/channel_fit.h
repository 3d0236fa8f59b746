// The model y = h x on each subcarrier. y is (symbols, antennas), x is (symbols, streams), and h is
// (antennas, streams), all with a row over the used subcarriers.
#pragma once

#include "ofdm/square.h"
#include "ofdm/transforms.h"

namespace gr::bpring::ofdm {

// The first `count` symbols of `training`.
Table known_values(const Training& training, size_t count);

// Least squares from the first `count` symbols, in which the streams must be orthogonal.
Table despread(const Table& y, const Table& x, size_t count);

// Least squares from any symbols.
Table least_squares(const Table& y, const Table& x);

// Writes h x for the symbol t, a row for each antenna.
void expect(const Table& h, const Table& x, size_t t, Sample* rows);

// y - h x, for the first `count` symbols.
Table residual(const Table& y, const Table& h, const Table& x, size_t count);

}  // namespace gr::bpring::ofdm
