#include "ofdm/spectra.h"

namespace gr::bpring::ofdm {
namespace {

// Of a frame's power: far above any change of gain, and far from overflow.
constexpr float kLargestPower = 1e6f;
// A spike stands this far above the frame's power, and this far above its own symbol's.
constexpr float kSpikeOverFrame = 30, kSpikeOverSymbol = 10;

void blank_above(float limit, std::vector<Sample>& window) {
    for (Sample& each : window) each = power(each) < limit ? each : 0;
}

}  // namespace

Spectra::Spectra(const Stream& stream, const Carriers& carriers,
                 const std::vector<Correction>& corrections, double origin)
    : stream_(stream),
      carriers_(carriers),
      corrections_(corrections),
      origin_(origin),
      buffers_(carriers.transforms->fft),
      rotations_(corrections.size(), 1, carriers.fft_len),
      window_(carriers.fft_len),
      advance_(carriers.used.size(), 1) {
    for (size_t n = 0; n < corrections.size(); ++n) {
        ramp(rotations_(n), 0, -corrections[n].frequency, carriers.fft_len);
        scale(rotations_(n), rotations_(n), float(1 / std::sqrt(carriers.fft_len)),
              carriers.fft_len);
    }
}

void Spectra::load(const Correction& correction, std::int64_t first, Sample factor) {
    const auto size = std::int64_t(window_.size());
    const std::int64_t from = std::max(first, stream_.start),
                       to = std::min(first + size, stream_.end());
    if (to - from < size) std::fill(window_.begin(), window_.end(), 0);
    if (to <= from) return;
    correct(&window_[size_t(from - first)],
            stream_.rows.row(correction.antenna) + (from - stream_.start), correction.gain,
            correction.dc, is_mirrored_ ? 0 : factor,
            is_mirrored_ ? factor : -times(factor, correction.image), size_t(to - from));
    if (energy(window_.data(), window_.size()) < 2 * float(size)) return;
    blank_above(kLargestPower, window_);
    const float level = energy(window_.data(), window_.size()) / float(size);
    blank_above(std::max(kSpikeOverFrame, kSpikeOverSymbol * level), window_);
}

void Spectra::take(std::int64_t body, std::int64_t early, Sample* rows, size_t stride) {
    const size_t size = carriers_.fft_len, half = carriers_.used.size() / 2;
    if (early != advanced_by_) advance(carriers_, 0, double(advanced_by_ = early), advance_.data());
    for (size_t n = 0; n < corrections_.size(); ++n, rows += stride) {
        const Correction& correction = corrections_[n];
        load(correction, body - early,
             phasor(correction.frequency * (origin_ - double(body - early))));
        multiply(buffers_.in(), window_.data(), rotations_(n), size);
        const Sample* bins = buffers_.transform();
        std::copy_n(bins + size - half, half, rows);
        std::copy_n(bins + 1, half, rows + half);
        multiply(rows, rows, advance_.data(), 2 * half);
    }
}

Table Spectra::take(const Training& training, std::int64_t preamble_end, size_t count) {
    Table y(count, corrections_.size(), carriers_.used.size());
    for (size_t t = 0; t < count; ++t) {
        take(preamble_end + training.bodies[t], std::int64_t(training.prefix / 2), y(t), y.width());
    }
    return y;
}

double middle(const Training& training) {
    const std::int64_t window = std::int64_t(training.carriers->fft_len - training.prefix);
    return double(training.bodies.front() + training.bodies.back() + window) / 2;
}

}  // namespace gr::bpring::ofdm
