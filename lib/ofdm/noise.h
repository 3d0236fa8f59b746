// Noise and interference over antennas, subcarriers and time, from what a model leaves over.
// Each structure is believed only where it is beyond chance, so plain noise costs no accuracy.
#pragma once

#include "ofdm/square.h"

namespace gr::bpring::ofdm {

struct Noise {
    // Makes antennas into beams whose noise is white, with power 1, on most subcarriers.
    Square common;
    // (beams, beams): a further whitener for each subcarrier. Empty if none is needed.
    Table local;
    std::vector<float> trust;  // for each subcarrier: 1 over its mean power in the beams, up to 1
    // For each antenna: all the power, and what has no direction or frequency.
    std::vector<double> total, plain;

    void whiten_locally(Sample* first, size_t stride) const;
    // The same, on subcarriers that have `more` at each edge.
    Noise widened(size_t more) const;
};

// `rest` is (symbols, antennas), and has `count` independent vectors on each subcarrier. Every
// direction is given the power `floor` more than it shows.
Noise measure_noise(Table rest, double count, double floor);

// A symbol with more noise than the others.
struct Burst {
    double level = 1;
    Square whitener;  // empty if there is no burst
};

// `rest` is (symbols, beams), with the power `usual` in most symbols. No direction is trusted to
// have less than the share `floor` of a burst's power.
std::vector<Burst> measure_bursts(const Table& rest, double usual, double floor);

// Interference that covers part of the band for part of the time. `powers` (symbols, used) are
// means over `beams`, usually 1. Returns the level there, and 1 elsewhere; nothing if there is
// none.
std::vector<float> measure_patches(const std::vector<float>& powers, size_t used, size_t beams);

}  // namespace gr::bpring::ofdm
