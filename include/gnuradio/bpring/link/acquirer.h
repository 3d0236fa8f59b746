// From what may be a preamble to a frame's timing and header.
#pragma once

#include <gnuradio/bpring/link/estimator.h>
#include <gnuradio/bpring/link/front_end.h>
#include <gnuradio/bpring/link/window_placer.h>

#include <array>

namespace gr::bpring::link {

constexpr std::size_t kPreambleSymbols = 2, kHeaderBytes = 8;

struct Opening {
    std::array<std::uint8_t, kHeaderBytes> header;  // decoded, but not descrambled or checked
    std::int64_t start;                             // the frame's first sample
    std::int64_t payload_window;                    // where the payload's first FFT begins
    double middle;  // of the known symbols: the correction's origin, and the estimate's time
    Correction correction;
    Spectra known;  // the training and the header
};

class Acquirer {
public:
    // `basis` is the Estimator's. `header_sources` (header symbols, data) says which of the
    // header's coded bits each place holds.
    Acquirer(const Layout& layout, const float* basis, std::vector<std::uint32_t> header_sources);

    // Reads from before() samples before a preamble's supposed end to after() samples after it.
    Opening open(const Stream& stream, std::int64_t preamble_end) const;
    std::int64_t before() const { return kPreambleSymbols * layout().symbol_len() + reach(); }
    std::int64_t after() const { return std::int64_t(known_) * layout().symbol_len() + reach(); }

    // The channel, given that the opening's header is right.
    Estimate estimate(const Opening& opening, std::size_t streams) const;

    const Layout& layout() const { return estimator_.layout(); }
    const Fft& fft() const { return fft_; }

private:
    std::int64_t first_window(const Stream& stream, std::int64_t preamble_end) const;
    std::int64_t reach() const { return std::int64_t(layout().fft_len / 2); }
    std::int64_t window_in_symbol() const { return std::int64_t(layout().cp_len + 1) / 2; }

    Estimator estimator_;
    WindowPlacer placer_;
    Fft fft_;
    std::vector<std::uint32_t> header_sources_;
    std::size_t known_;  // symbols
};

}  // namespace gr::bpring::link
