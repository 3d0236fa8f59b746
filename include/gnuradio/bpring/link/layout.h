// A frame's subcarriers and training, as docs/frame-format.md specifies them.
#pragma once

#include <gnuradio/bpring/link/samples.h>

#include <vector>

namespace gr::bpring::link {

// There are as many training symbols as there can be streams.
constexpr std::size_t kTrainingSymbols = 4;

// The used subcarriers of some OFDM symbols.
struct Spectra {
    std::size_t antennas, symbols, used;
    std::vector<Sample> values;

    Sample at(std::size_t n, std::size_t t, std::size_t i) const { return values[index(n, t, i)]; }
    Sample& at(std::size_t n, std::size_t t, std::size_t i) { return values[index(n, t, i)]; }
    std::size_t index(std::size_t n, std::size_t t, std::size_t i) const {
        return (n * symbols + t) * used + i;
    }
};

struct Layout {
    std::size_t fft_len, cp_len;
    std::vector<int> used;                  // subcarriers, ascending, 0 being the carrier
    std::vector<std::size_t> pilots, data;  // ascending indices into `used`
    std::vector<Sample> chirps;             // (streams, used)
    std::vector<float> pilot_signs;         // of each payload symbol, over and over

    std::int64_t symbol_len() const { return std::int64_t(fft_len + cp_len); }
    std::size_t period() const { return fft_len / 4; }  // of the preamble

    // What a stream sends on a used subcarrier in a training symbol, or in a repeat of one.
    Sample training(std::size_t stream, std::size_t symbol, std::size_t index) const {
        const std::size_t shared = stream & symbol;
        const Sample chirp = chirps[stream * used.size() + index];
        return (shared ^ shared >> 1) & 1 ? -chirp : chirp;
    }
};

}  // namespace gr::bpring::link
