// What a frame's preface shows of the radio and the noise, once its header is known.
#pragma once

#include <gnuradio/bpring/ofdm/opening.h>

#include "ofdm/noise.h"

namespace gr::bpring::ofdm {

struct Calibration {
    std::vector<Correction> corrections;
    double frequency;  // common to the antennas, in radians a sample
    double drift;      // samples of delay for each sample that passes
    Noise noise;
    Table y;  // the preface's symbols, with all that taken out
};

// The preface's values, with the header's factors.
Table preface_values(const Training& preface, const Sample* factors, size_t header_symbols);

Calibration calibrate(const Stream& stream, const Opening& opening, const Plan& plan,
                      const Table& x);

// Undoes a drift, about the middle of `training`.
void hold_still(const Training& training, double drift, Table& y);

}  // namespace gr::bpring::ofdm
