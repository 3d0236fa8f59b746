#include <gnuradio/bpring/link/front_end.h>

#include <algorithm>
#include <cmath>

#include "link/arithmetic.h"

namespace gr::bpring::link {
namespace {

// Relative to the noise: 40 dB above the best SNR that is measured, and far from overflow.
constexpr float kLargestPower = 1e10f;

struct Window {
    const Sample* samples;
    Sample dc, factor;
};

// Corrects a batch of windows, and turns each by `early` samples.
void load(const Window* windows, std::size_t count, const std::vector<Sample>& rotation,
          std::size_t early, std::vector<Fft::Points>& points) {
    const std::size_t size = points.size();
    Fft::Points factors{};
    for (std::size_t lane = 0; lane < count; ++lane) {
        const Window window = windows[lane];
        factors.real[lane] = window.factor.real();
        factors.imag[lane] = window.factor.imag();
        for (std::size_t i = 0; i < size; ++i) {
            Fft::Points& point = points[i < early ? i + size - early : i - early];
            point.real[lane] = window.samples[i].real() - window.dc.real();
            point.imag[lane] = window.samples[i].imag() - window.dc.imag();
        }
    }
    for (std::size_t i = 0; i < size; ++i) {
        Fft::Points& point = points[i < early ? i + size - early : i - early];
        const Sample turn = rotation[i];
        for (std::size_t lane = 0; lane < Fft::kBatch; ++lane) {
            const Sample factor(factors.real[lane], factors.imag[lane]);
            const Sample value =
                times(times(Sample(point.real[lane], point.imag[lane]), factor), turn);
            const bool is_sane = power(value) < kLargestPower;
            point.real[lane] = is_sane ? value.real() : 0.0f;
            point.imag[lane] = is_sane ? value.imag() : 0.0f;
        }
    }
}

}  // namespace

Spectra take_spectra(const Stream& stream, std::int64_t first, std::size_t symbols,
                     const Layout& layout, const Fft& fft, const Correction& correction,
                     double origin) {
    const std::size_t size = layout.fft_len, stride = size + layout.cp_len;
    const Rows rows = stream.slice(first, symbols * stride - layout.cp_len);
    std::vector<Sample> rotation(size);
    const Complex step = std::polar(1.0, -correction.frequency);
    Complex turned = 1 / std::sqrt(double(size));
    for (Sample& each : rotation) {
        each = Sample(turned);
        turned = times(turned, step);
    }
    std::vector<Window> windows;
    windows.reserve(rows.antennas * symbols);
    const Complex leap = std::polar(1.0, -correction.frequency * double(stride));
    for (std::size_t n = 0; n < rows.antennas; ++n) {
        turned =
            std::polar(double(correction.gain[n]), correction.frequency * (origin - double(first)));
        for (std::size_t s = 0; s < symbols; ++s, turned = times(turned, leap)) {
            windows.push_back({rows.row(n) + s * stride, correction.dc[n], Sample(turned)});
        }
    }

    const std::size_t used = layout.used.size();
    Spectra spectra{rows.antennas, symbols, used, std::vector<Sample>(windows.size() * used)};
    std::vector<Fft::Points> points(size), scratch(size);
    for (std::size_t done = 0; done < windows.size(); done += Fft::kBatch) {
        const std::size_t count = std::min(Fft::kBatch, windows.size() - done);
        load(&windows[done], count, rotation, layout.cp_len / 2, points);
        fft.transform(points, scratch);
        for (std::size_t i = 0; i < used; ++i) {
            const Fft::Points& point = points[std::size_t(layout.used[i] + int(size)) % size];
            for (std::size_t lane = 0; lane < count; ++lane) {
                spectra.values[(done + lane) * used + i] = {point.real[lane], point.imag[lane]};
            }
        }
    }
    return spectra;
}

}  // namespace gr::bpring::link
