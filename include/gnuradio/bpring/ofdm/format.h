// What a frame format tells the chain: its subcarriers, its known symbols and where they lie.
#pragma once

#include <gnuradio/bpring/samples.h>

#include <memory>
#include <vector>

namespace gr::bpring::ofdm {

struct Carriers {
    // `basis` (used, used) has orthonormal rows, ordered from short delays to long ones.
    Carriers(std::size_t fft_len, std::vector<int> used, std::vector<std::size_t> pilots,
             std::vector<std::size_t> data, const float* basis);

    std::size_t fft_len;
    std::vector<int> used;                  // from -E to E, but for the carrier
    std::vector<std::size_t> pilots, data;  // ascending indices into `used`
    std::shared_ptr<const struct Transforms> transforms;
};

// Symbols whose values are known, and from which each stream's channel can be told.
struct Training {
    std::shared_ptr<const Carriers> carriers;
    std::size_t streams;
    std::vector<Sample> values;        // (symbols, streams, used)
    std::vector<std::int64_t> bodies;  // where each begins, after its prefix and the preamble's end
    std::size_t prefix;

    std::size_t symbols() const { return bodies.size(); }
};

// How every frame begins: a preamble that repeats every quarter of an FFT, training, and a header.
// A header symbol is its entry in `training`, times one unknown factor on each data subcarrier.
struct Preface {
    Training training;           // with as many streams as there can be
    std::size_t header_symbols;  // the last of `training`
    std::size_t real_symbols;    // this many of them, from the first, surely have factors of +-1
    std::size_t preamble_len;
};

// The rest of a frame, as its header announces it.
struct Plan {
    // The preface with the streams that were sent, and without header symbols that turned out to
    // be data. Each symbol repeats the one `repeat` before it, but for those factors.
    std::shared_ptr<const Training> preface;
    std::size_t header_symbols, repeat;
    // The payload's own training, if it has another channel than the preface.
    std::shared_ptr<const Training> training;
    std::vector<double> cyclic_shifts;  // of each stream, in samples, in `training` and the payload
    bool smooth;                        // whether neighbouring subcarriers have similar channels
    std::int64_t first_body;
    std::size_t prefix;
    std::vector<Sample> pilots;      // (kPilotPeriod, streams, pilots), over and over
    std::vector<float> pilot_signs;  // of each symbol, over and over

    const Training& payload_training() const { return training ? *training : *preface; }
};

constexpr std::size_t kPilotPeriod = 4;
// The furthest that FFT windows follow a clock offset, as a share of the time that has passed.
constexpr double kLargestClockOffset = 400e-6;

}  // namespace gr::bpring::ofdm
