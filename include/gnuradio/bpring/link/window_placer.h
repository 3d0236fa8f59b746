// Placing the FFT window, from the power-delay profile that the training shows.
#pragma once

#include <gnuradio/bpring/link/layout.h>
#include <gnuradio/bpring/link/matrix.h>

namespace gr::bpring::link {

class WindowPlacer {
public:
    explicit WindowPlacer(Layout layout);

    // How many samples later the window should be, so that the least power falls outside the
    // prefix and, after that, so that the paths are central. At most half the FFT either way.
    int shift(const Spectra& training) const;

private:
    std::vector<float> profile(const Spectra& training) const;

    Layout layout_;
    Matrix to_delay_;  // the tapered inverse DFT, on real and imaginary parts side by side
};

}  // namespace gr::bpring::link
