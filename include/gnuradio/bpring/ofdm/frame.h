// One frame's subcarriers, and what is known of their channel and noise.
#pragma once

#include <gnuradio/bpring/ofdm/opening.h>

namespace gr::bpring::ofdm {

struct Quality {
    std::vector<double> signal, noise;  // each antenna's powers over the whole sampled band
    double interference;    // mean power of the noise that has a direction, frequency or time
    double carrier_offset;  // in subcarriers
    double clock_offset;    // how much faster the transmitter's sample clock runs
    double condition_number;
    double clipped;  // the share of I and Q values at an antenna's limit
};

// `means` are the expected values of payload symbols: (symbols, data, streams).
class Frame {
public:
    // Estimates from the known symbols and the pilots. `factors` (symbols, data) are those of the
    // header symbols in the plan's preface. Samples outside `stream` count as 0.
    static std::unique_ptr<Frame> make(const Stream& stream, const Opening& opening,
                                       const Sample* factors, std::shared_ptr<const Plan> plan,
                                       std::size_t symbols);
    virtual ~Frame() = default;

    virtual std::size_t antennas() const = 0;
    virtual std::size_t symbols() const = 0;
    virtual const Plan& plan() const = 0;
    // One past the last sample that was read.
    virtual std::int64_t end() const = 0;

    // Writes y (antennas, count, data) and h (count, data, antennas, streams) from the payload
    // symbol `first` on, such that y = h x + white noise of power 1. If steady(), h has one symbol.
    virtual void observe(std::size_t first, std::size_t count, Sample* y, Sample* h) const = 0;
    virtual bool steady() const = 0;

    // By the pilots, the share of the channel's power that has changed by the frame's end.
    virtual double staleness() const = 0;
    // For a stale channel: after this, predict(), observe() and follow() each `symbols` in turn.
    virtual void start_following(std::size_t symbols) = 0;
    virtual std::size_t followed_symbols() const = 0;
    virtual void predict(std::size_t first) = 0;
    virtual void follow(std::size_t first, const Sample* means) = 0;

    // Estimates the channel, its changes and the noise again, from the whole payload.
    virtual void refit(const Sample* means) = 0;

    virtual Quality quality() const = 0;
    // Writes the first estimate (used, antennas, streams), in the samples' own unit.
    virtual void channel(Sample* h) const = 0;
};

// A function of a symbol's bits, as a sum of products of their signs: a bit mask and a weight each.
using Expansion = std::vector<std::pair<unsigned, Sample>>;

// From LLRs (count, bits), writes each symbol's mean.
void soft_symbols(const float* llrs, std::size_t count, std::size_t bits, const Expansion& point,
                  Sample* means);

}  // namespace gr::bpring::ofdm
