// Cutting OFDM symbols out of a stream, ready for the FFT.
#pragma once

#include <gnuradio/bpring/link/samples.h>

namespace gr::bpring::link {

struct Correction {
    const Sample* dc;   // one for each antenna
    const float* gain;  // one for each antenna
    double frequency;   // radians a sample
    double phase;       // radians at the first sample
};

// Writes (antennas, symbols, fft_len): windows that begin every fft_len + cp_len samples, with the
// correction taken out. Each is rotated by half the prefix, so that a path in the middle of the
// prefix has a flat response. Samples that are not finite, or absurdly large, become 0.
void cut_symbols(const Rows& samples, std::size_t symbols, std::size_t fft_len, std::size_t cp_len,
                 const Correction& correction, Sample* out);

}  // namespace gr::bpring::link
