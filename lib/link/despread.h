// Separating the streams of the training.
#pragma once

#include <gnuradio/bpring/link/layout.h>

#include "link/arithmetic.h"

namespace gr::bpring::link {

// The least-squares response to one stream on one used subcarrier, from the training alone.
inline Sample despread(const Layout& layout, const Spectra& spectra, std::size_t antenna,
                       std::size_t stream, std::size_t index) {
    Sample sum = 0;
    for (std::size_t t = 0; t < kTrainingSymbols; ++t) {
        sum += times(spectra.at(antenna, t, index), std::conj(layout.training(stream, t, index)));
    }
    return sum / float(kTrainingSymbols);
}

}  // namespace gr::bpring::link
