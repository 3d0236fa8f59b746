// Smoothing a channel over frequency, as far as its delay spread allows.
#pragma once

#include "ofdm/transforms.h"

namespace gr::bpring::ofdm {

// The first `order` terms of each of h's rows, in the carriers' basis; and back.
Table to_terms(const Carriers& carriers, const Table& h, size_t order);
Table from_terms(const Carriers& carriers, const Table& terms);

// The entries of h have errors of power noise / trust; a trust of 0 marks a hole. Returns the
// power of the errors that remain on each subcarrier.
std::vector<float> smooth(const Carriers& carriers, Table& h, double noise,
                          const std::vector<float>& trust);

// Replaces each subcarrier whose trust is below `least` by a line between its nearest neighbours.
void bridge(Table& h, const std::vector<float>& trust, float least);

}  // namespace gr::bpring::ofdm
