// Following a frame's common phase and clock offset by its pilots.
#pragma once

#include <gnuradio/bpring/link/phase_smoother.h>
#include <gnuradio/bpring/link/samples.h>

#include <vector>

namespace gr::bpring::link {

struct TrackerSetup {
    std::size_t antennas, fft_len, cp_len;
    std::vector<int> pilots, data;  // subcarriers, ascending, 0 being the carrier
    std::vector<Sample> expected;   // (cycle, antennas, pilots), in noise of power 1
    std::vector<float> scale;       // applied to each data subcarrier
    double age;  // symbols from the time of the channel estimate to the first symbol
};

class Tracker {
public:
    explicit Tracker(TrackerSetup setup);

    // Takes the frame's next `symbols` spectra (antennas, symbols, fft_len), cut `shift` samples
    // late, and their pilots' signs. Writes the corrected data (symbols, data, antennas).
    void track(const Sample* spectra, std::size_t symbols, const float* signs, int shift,
               Sample* out);

    // How many samples late a symbol is expected, through the clock offset.
    double delay(double symbol) const { return drift_ * (setup_.age + symbol); }
    const TrackerSetup& setup() const { return setup_; }

private:
    using Complex = std::complex<double>;

    void correlate(const Sample* spectrum, std::size_t stride, std::size_t symbol, float sign,
                   Complex* out) const;
    void fit_drift(const Complex* correlations, std::size_t symbol, int shift);
    Complex aligned(const Complex* correlations, std::size_t pilot, double late) const;
    void correct(const Sample* spectrum, std::size_t stride, double phase, double late,
                 Sample* out) const;
    std::size_t bin(int subcarrier) const;

    TrackerSetup setup_;
    std::size_t cycle_, done_ = 0;
    double radians_per_sample_;    // of delay, on subcarrier 1
    std::vector<double> weights_;  // (cycle, pilots): each pilot's SNR
    // Normal equations of the line: measured delay = bias + drift * time.
    double sum_1_, sum_t_ = 0, sum_tt_, sum_d_ = 0, sum_td_ = 0;
    double bias_ = 0, drift_ = 0;
    PhaseSmoother smoother_;
};

}  // namespace gr::bpring::link
