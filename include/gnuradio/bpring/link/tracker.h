// Following a frame's common phase and clock offset by its pilots.
#pragma once

#include <gnuradio/bpring/link/estimator.h>
#include <gnuradio/bpring/link/phase_smoother.h>

namespace gr::bpring::link {

class Tracker {
public:
    // The payload follows the symbols that the estimate came from. The layout must outlive this.
    Tracker(const Layout& layout, Estimate estimate);

    // Takes the payload's next spectra, cut `shift` samples late. Writes y (symbols, data) for
    // each antenna, `stride` apart, such that y = h x + noise of power 1.
    void track(const Spectra& spectra, int shift, Sample* out, std::size_t stride);

    // Writes that h (data, antennas, streams).
    void channel(Sample* out) const;

    // How many samples later each symbol comes than the one before, through the clock offset.
    double drift() const { return drift_; }
    // How many samples late a payload symbol is expected.
    double delay(std::size_t symbol) const { return drift_ * (age_ + double(symbol)); }

    const Layout& layout() const { return layout_; }
    const Estimate& estimate() const { return estimate_; }

private:
    using Complex = std::complex<double>;

    void correlate(const Spectra& spectra, std::size_t s, Complex* out) const;
    void fit_drift(const Complex* correlations, std::size_t symbol, int shift);
    Complex aligned(const Complex* correlations, std::size_t pilot, double late) const;
    void correct(const Spectra& spectra, std::size_t s, double phase, double late, Sample* out,
                 std::size_t stride) const;

    const Layout& layout_;
    Estimate estimate_;
    double age_;  // symbols from the estimate's time to the first symbol
    std::size_t done_ = 0;
    std::vector<double> arms_;      // each pilot's turn, in radians, for a sample of delay
    std::vector<Sample> expected_;  // (training symbols, pilots, antennas)
    std::vector<double> weights_;   // (training symbols, pilots): each pilot's SNR
    // Normal equations of the line: measured delay = bias + drift * time.
    double sum_1_ = 0, sum_t_ = 0, sum_tt_, sum_d_ = 0, sum_td_ = 0;
    double bias_ = 0, drift_ = 0;
    PhaseSmoother smoother_;
};

}  // namespace gr::bpring::link
