// The header, the channel and the noise, from the training and the header's symbols.
// Spectra must be finite, with noise of roughly unit power.
#pragma once

#include <gnuradio/bpring/link/layout.h>
#include <gnuradio/bpring/link/matrix.h>

#include <cstdint>

namespace gr::bpring::link {

// A channel, at the middle of the symbols that it was estimated from.
struct Estimate {
    std::size_t antennas, streams, symbols;
    std::vector<float> gain;   // for each antenna: what makes its noise power 1
    std::vector<Sample> h;     // (used, antennas, streams), after the gain
    std::vector<float> scale;  // (used): makes the power of noise and the error in h, together, 1
    double turn;               // what was left of the carrier offset, in radians a symbol
};

class Estimator {
public:
    // `basis` (used, used) has orthonormal columns, ordered from short delays to long ones.
    Estimator(Layout layout, const float* basis);

    // The header's LLRs (header symbols, data), up to a common positive factor.
    std::vector<float> header_llrs(const Spectra& known) const;

    // `header_bits` (header symbols, data) make the header's symbols into more training.
    Estimate estimate(Spectra known, const std::uint8_t* header_bits, std::size_t streams) const;
    const Layout& layout() const { return layout_; }

private:
    Layout layout_;
    Matrix basis_, inverse_;
};

// Signal over noise in the whole sampled band, on each antenna.
std::vector<double> antenna_snrs(const Layout& layout, const Estimate& estimate);

// The median over some subcarriers, after undoing the `gain` that each antenna has had in all.
double condition_number(const Estimate& estimate, const float* gain);

}  // namespace gr::bpring::link
