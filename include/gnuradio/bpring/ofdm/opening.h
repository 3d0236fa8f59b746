// From what may be a preamble to a frame's timing and its header's soft symbols.
#pragma once

#include <gnuradio/bpring/ofdm/format.h>

namespace gr::bpring::ofdm {

// What is taken out of one antenna's samples.
struct Correction {
    std::size_t antenna;
    float gain;                // makes their power about 1
    double frequency;          // radians a sample
    Sample dc = 0, image = 0;  // after the gain; `image` is the share of the conjugate
};

struct Opening {
    std::int64_t preamble_end;            // for a path in the middle of the delay spread
    double carrier_offset;                // in subcarriers
    std::vector<Correction> corrections;  // of the antennas that are not silent
    // (2, header symbols, data): the LLR of each unknown factor, as a sign on I and as one on Q.
    std::vector<float> llrs;
    std::vector<bool> is_rotated;  // for each header symbol: whether Q has more of its energy
    // How much of the training is a channel that fits in the prefix: near 0 for anything else.
    double training_fit = 0;
};

// A preamble gives the carrier offset only up to a multiple of this many subcarriers.
constexpr double kOffsetAmbiguity = 4;

// Takes the carrier offset to be the possible one nearest to `offset`. Reads the whole preface,
// and an FFT's length either side of it.
Opening open(const Stream& stream, const Preface& preface, std::int64_t preamble_end,
             double offset);

// The same for one of find_bare_trainings(), whose offset is ambiguous by whole subcarriers.
Opening open_bare(const Stream& stream, const Preface& preface, std::int64_t found, double offset);

}  // namespace gr::bpring::ofdm
