#include <gnuradio/bpring/link/symbols.h>

#include <vector>

#include "link/arithmetic.h"

namespace gr::bpring::link {
namespace {

// Relative to the noise: 40 dB above the best SNR that is measured, and far from overflow.
constexpr float kLargestPower = 1e10f;

void correct(const Sample* __restrict in, const Sample* __restrict rotation, std::size_t count,
             Sample dc, Sample factor, Sample* __restrict out) {
    for (std::size_t i = 0; i < count; ++i) {
        const Sample value = times(times(in[i] - dc, factor), rotation[i]);
        const bool is_sane = power(value) < kLargestPower;
        out[i] = {is_sane ? value.real() : 0.0f, is_sane ? value.imag() : 0.0f};
    }
}

}  // namespace

void cut_symbols(const Rows& samples, std::size_t symbols, std::size_t fft_len, std::size_t cp_len,
                 const Correction& correction, Sample* out) {
    std::vector<Sample> rotation(fft_len);
    const Complex step = std::polar(1.0, -correction.frequency);
    Complex turned = 1;
    for (Sample& each : rotation) {
        each = Sample(turned);
        turned = times(turned, step);
    }
    const std::size_t stride = fft_len + cp_len, early = cp_len / 2, rest = fft_len - early;
    const Complex leap = std::polar(1.0, -correction.frequency * double(stride));
    for (std::size_t n = 0; n < samples.antennas; ++n) {
        turned = double(correction.gain[n]) * std::polar(1.0, -correction.phase);
        for (std::size_t s = 0; s < symbols; ++s, out += fft_len, turned = times(turned, leap)) {
            const Sample* window = samples.row(n) + s * stride;
            correct(window + early, &rotation[early], rest, correction.dc[n], Sample(turned), out);
            correct(window, &rotation[0], early, correction.dc[n], Sample(turned), out + rest);
        }
    }
}

}  // namespace gr::bpring::link
