// The FFT, and the fixed tables that go with a set of subcarriers.
#pragma once

#include <gnuradio/bpring/ofdm/format.h>

#include "ofdm/table.h"

struct fftwf_plan_s;

namespace gr::bpring::ofdm {

// FFTW's forward transform, unscaled. Any number of threads may use one.
class Fft {
public:
    explicit Fft(size_t size);

    // Room for a transform's input and output, aligned as FFTW needs.
    class Buffers {
    public:
        explicit Buffers(const Fft& fft);
        Sample* in() { return store_.get(); }
        const Sample* transform();

    private:
        const Fft& fft_;
        std::unique_ptr<Sample, void (*)(void*)> store_;
    };

private:
    size_t size_;
    std::shared_ptr<fftwf_plan_s> plan_;
};

struct Transforms {
    Fft fft;
    Table basis;     // a row over the used subcarriers for each term, from short delays to long
    Table terms;     // its transpose
    Table to_delay;  // the tapered inverse DFT: a row over the delays for each used subcarrier
};

// Over the used subcarriers k, exp(j (phase + 2 pi k late / fft_len)): it undoes a delay of `late`.
void advance(const Carriers& carriers, double phase, double late, Sample* out);

}  // namespace gr::bpring::ofdm
