// Finds steady tones in a stream, follows them, and subtracts them in place.
// How the stream is cut makes no difference.
#pragma once

#include <gnuradio/bpring/samples.h>

#include <map>
#include <memory>
#include <optional>
#include <vector>

namespace gr::bpring::ofdm {

struct Tone {
    double frequency;                              // radians a sample
    std::vector<double> gains;                     // for each antenna: the unit of the next two
    std::vector<std::complex<double>> amplitudes;  // at the start of the block in hand
    std::vector<std::complex<double>> dc;
    std::vector<double> variances;  // of the amplitudes' errors
    double wander;                  // variance of the amplitudes' relative step, each block
    // The mean and the power of recent errors, which show whether `wander` is enough.
    std::complex<double> trend = 0;
    double scatter = 1;
};

class ToneCanceller {
public:
    ToneCanceller(std::size_t fft_len, std::int64_t start);

    // Cleans what is new in `stream`, but stops where it sees a new tone. Returns how far it came.
    std::int64_t clean(const Stream& stream);

    bool suspects() const { return suspect_.has_value(); }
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
    std::optional<Tone> suspect_;
    std::map<std::int64_t, double> powers_;  // at the recent looks
};

}  // namespace gr::bpring::ofdm
