// Finds steady tones in a stream, follows them, and subtracts them in place.
// How the stream is cut makes no difference.
#pragma once

#include <gnuradio/bpring/samples.h>

#include <map>
#include <memory>
#include <vector>

namespace gr::bpring::ofdm {

class Tone;

class ToneCanceller {
public:
    ToneCanceller(std::size_t fft_len, std::int64_t start);
    ~ToneCanceller();

    // Cleans what is new in `stream`, but stops where it sees a new tone. Returns how far it came.
    std::int64_t clean(const Stream& stream);

    bool suspects() const { return suspect_ != nullptr; }
    // After such a stop, cleans the last history() samples of the new tones too.
    void adopt(const Stream& stream);

    std::int64_t history() const;
    // The tones' mean power on an antenna, as last measured before a recent sample.
    double power_at(std::int64_t position) const;

private:
    void add(Tone tone);
    void note_power();
    Rows window(const Stream& stream) const;

    std::int64_t block_, start_, position_, next_look_;
    std::shared_ptr<const class ToneFinder> finder_;
    std::vector<Tone> tones_;
    std::unique_ptr<Tone> suspect_;
    std::map<std::int64_t, double> powers_;  // at the recent looks
};

}  // namespace gr::bpring::ofdm
