// From samples to spectra, without the carrier offset, DC offset and level of a radio.
#pragma once

#include <gnuradio/bpring/link/fft.h>
#include <gnuradio/bpring/link/layout.h>
#include <gnuradio/bpring/link/preamble.h>

namespace gr::bpring::link {

// The spectra of windows that begin at the sample `first`, and every
// fft_len + cp_len after it. The correction's phase is 0 at the sample `origin`.
// A path in the middle of the prefix has a flat response, and noise keeps its power.
// Samples that are not finite, or absurdly large, count as 0.
Spectra take_spectra(const Stream& stream, std::int64_t first, std::size_t symbols,
                     const Layout& layout, const Fft& fft, const Correction& correction,
                     double origin);

}  // namespace gr::bpring::link
