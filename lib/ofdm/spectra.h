// From samples to spectra, without a radio's level, DC offset, image and carrier offset.
#pragma once

#include <gnuradio/bpring/ofdm/opening.h>

#include "ofdm/transforms.h"

namespace gr::bpring::ofdm {

// Samples that are missing, not finite, or a lone spike count as 0. White noise keeps its power.
class Spectra {
public:
    // The corrections' phases are 0 at the sample `origin`.
    Spectra(const Stream& stream, const Carriers& carriers,
            const std::vector<Correction>& corrections, double origin);

    // Writes a row for each correction: the symbol whose body begins at `body`, through a window
    // that begins `early` samples before that.
    void take(std::int64_t body, std::int64_t early, Sample* rows, size_t stride);

    // The first `count` symbols of `training`, with windows in the middle of their prefixes.
    Table take(const Training& training, std::int64_t preamble_end, size_t count);

    // Takes the conjugates of the samples from now on.
    void mirror() { is_mirrored_ = true; }

private:
    void load(const Correction& correction, std::int64_t first, Sample factor);

    const Stream& stream_;
    const Carriers& carriers_;
    const std::vector<Correction>& corrections_;
    double origin_;
    bool is_mirrored_ = false;
    Fft::Buffers buffers_;
    Table rotations_;
    std::vector<Sample> window_, advance_;
    std::int64_t advanced_by_ = 0;
};

// The middle of some known symbols, in samples after the preamble's end.
double middle(const Training& training);

}  // namespace gr::bpring::ofdm
