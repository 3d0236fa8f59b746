// Looks for the strongest steady tone in a window of samples.
#pragma once

#include <gnuradio/bpring/ofdm/tones.h>

#include "ofdm/transforms.h"

namespace gr::bpring::ofdm {

constexpr double kLeastToneWander = 1e-7, kMostToneWander = 0.1;

class ToneFinder {
public:
    // A `block` of samples is about one OFDM symbol.
    explicit ToneFinder(size_t block);

    // The window must be a multiple of 32 blocks. The amplitudes are those at its start.
    std::optional<Tone> find(const Rows& window) const;

private:
    std::vector<float> spectrum(const Rows& window) const;
    std::optional<Tone> confirm(const Rows& window, double frequency) const;

    size_t block_, size_;
    Fft fft_;
    std::vector<Sample> taper_;
};

}  // namespace gr::bpring::ofdm
