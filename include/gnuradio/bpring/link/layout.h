// A frame's subcarriers and training, as docs/frame-format.md specifies them.
#pragma once

#include <gnuradio/bpring/link/samples.h>

#include <vector>

namespace gr::bpring::link {

// There are as many training symbols as there can be streams.
constexpr std::size_t kTrainingSymbols = 4;

// FFT outputs (antennas, symbols, fft_len).
struct Spectra {
    const Sample* data;
    std::size_t antennas, symbols;
};

struct Layout {
    std::size_t fft_len, cp_len;
    std::vector<int> used;                  // subcarriers, ascending, 0 being the carrier
    std::vector<std::size_t> pilots, data;  // ascending indices into `used`
    std::vector<Sample> chirps;             // (streams, used)

    // What a stream sends on a used subcarrier in a training symbol, or in a repeat of one.
    Sample training(std::size_t stream, std::size_t symbol, std::size_t index) const {
        const std::size_t shared = stream & symbol;
        const Sample chirp = chirps[stream * used.size() + index];
        return (shared ^ shared >> 1) & 1 ? -chirp : chirp;
    }

    Sample at(const Spectra& spectra, std::size_t antenna, std::size_t symbol,
              std::size_t index) const {
        const std::size_t bin = std::size_t(used[index]) + (used[index] < 0 ? fft_len : 0);
        return spectra.data[(antenna * spectra.symbols + symbol) * fft_len + bin];
    }
};

}  // namespace gr::bpring::link
