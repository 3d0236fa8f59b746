#include "ofdm/tone_finder.h"

namespace gr::bpring::ofdm {
namespace {

constexpr std::int64_t kWindow = 64;  // blocks; the first look comes after half as many
constexpr size_t kMostTones = 12, kLooksKept = 64;
constexpr double kDcGain = 1.0 / 256, kLoudForDc = 100;
// Errors that keep one direction, this far beyond chance, mean that the tone is outrunning us.
constexpr double kTrendGain = 1.0 / 8, kScatterGain = 1.0 / 32, kTrendLimit = 0.4;
// An error this large, beside the noise and the tone, means that it was switched or keyed.
constexpr double kJumpOverNoise = 40, kLeastJump = 0.1;
constexpr double kLeastStrength = 8;

std::int64_t block_for(size_t fft_len) {
    size_t block = 32;
    while (block < fft_len) block *= 2;
    return std::int64_t(block);
}

// How far a tone stands above the error of its own estimate.
double strength(const Tone& tone) {
    double most = 0;
    for (size_t n = 0; n < tone.gains.size(); ++n)
        most = std::max(most, power(tone.amplitudes[n]) / tone.variances[n]);
    return most;
}

// Subtracts the tone from the samples of a block from `first` on. Leaves its wave in `waves`.
void subtract(const Tone& tone, const Rows& block, size_t first, Table& waves) {
    ramp(waves(0), 0, tone.frequency, waves.size());
    for (size_t n = 0; n < block.antennas; ++n) {
        if (tone.gains[n] == 0) continue;
        // The whole block each time, so that the rounding does not depend on the cuts.
        scale(waves(1), waves(0), Sample(tone.amplitudes[n] / tone.gains[n]), waves.size());
        for (size_t i = first; i < block.count; ++i) block.row(n)[i] -= waves(1)[i];
    }
}

// A Kalman filter for each amplitude, and a loop for the frequency, from a block that is clean.
void learn(Tone& tone, const Rows& block, Table& waves) {
    const size_t size = block.count;
    ramp(waves(0), 0, tone.frequency, size);
    Complex pull = 0;
    double information = 0, loop_gain = 0;
    for (size_t n = 0; n < block.antennas; ++n) {
        Period measured;
        measure_periods(block.row(n), 1, size, &measured);
        Complex& amplitude = tone.amplitudes[n];
        tone.variances[n] += tone.wander * power(amplitude);
        if (measured.energy == 0 || tone.gains[n] == 0) continue;
        const Complex offset = tone.gains[n] * measured.mean - tone.dc[n];
        const double level = square(tone.gains[n]) * measured.energy / double(size) + power(offset);
        if (!(level < 1e20)) continue;
        correct(waves(1), block.row(n), float(tone.gains[n]), Sample(tone.dc[n]), 1, 0, size);
        const Complex error = Complex(dot(waves(1), waves(0), size)) / double(size);
        const double noise =
            (std::max(level - power(error), 0.0) + kLeastNoise * (level + power(amplitude))) /
            double(size);
        if (power(error) > kJumpOverNoise * noise && power(error) > kLeastJump * power(amplitude)) {
            amplitude += error;
            tone.variances[n] = noise + power(error) / 4;
            continue;
        }
        const double spread = tone.variances[n] + noise,
                     gain = std::min(tone.variances[n] / spread, 0.7);
        pull += times_conj(error, amplitude) / spread;
        information += power(amplitude) / spread;
        loop_gain += gain * gain / 3 * power(amplitude) / spread;
        amplitude += gain * error;
        tone.variances[n] *= 1 - gain;
        if (level < kLoudForDc) tone.dc[n] += kDcGain * offset;
    }
    const Complex leap = std::polar(1.0, tone.frequency * double(size));
    for (Complex& amplitude : tone.amplitudes) amplitude = times(amplitude, leap);
    if (!(information > 1e-30)) return;
    tone.frequency +=
        loop_gain / information * std::clamp(pull.imag() / information, -1.0, 1.0) / double(size);
    pull /= std::sqrt(information);
    tone.trend += kTrendGain * (pull - tone.trend);
    tone.scatter += kScatterGain * (power(pull) - tone.scatter);
    const bool lags = power(tone.trend) > kTrendLimit * tone.scatter;
    tone.wander = std::clamp(tone.wander * (lags ? 1.6 : 0.99), kLeastToneWander, kMostToneWander);
}

}  // namespace

ToneCanceller::ToneCanceller(size_t fft_len, std::int64_t start)
    : block_(block_for(fft_len)),
      start_(start),
      position_(start),
      next_look_(start + history() / 2),
      finder_(std::make_shared<ToneFinder>(size_t(block_))) {}

std::int64_t ToneCanceller::history() const { return kWindow * block_; }

Rows ToneCanceller::window(const Stream& stream) const {
    const std::int64_t count = std::min(position_ - start_, history());
    return stream.slice(position_ - count, size_t(count));
}

std::int64_t ToneCanceller::clean(const Stream& stream) {
    Table waves(2, 1, size_t(block_));
    while (position_ < stream.end() && !suspect_) {
        const std::int64_t first = position_ - (position_ - start_) % block_;
        const std::int64_t last =
            std::min(stream.end(), tones_.empty() ? next_look_ : first + block_);
        const Rows block = stream.slice(first, size_t(last - first));
        for (const Tone& tone : tones_) subtract(tone, block, size_t(position_ - first), waves);
        position_ = last;
        if (last - first == block_) {
            for (Tone& tone : tones_) learn(tone, block, waves);
        }
        if (position_ < next_look_) continue;
        next_look_ += history();
        const auto has_gone = [](const Tone& tone) { return !(strength(tone) > kLeastStrength); };
        tones_.erase(std::remove_if(tones_.begin(), tones_.end(), has_gone), tones_.end());
        note_power();
        if (tones_.size() < kMostTones) suspect_ = finder_->find(window(stream));
    }
    return position_;
}

void ToneCanceller::adopt(const Stream& stream) {
    const Rows recent = window(stream);
    Table waves(2, 1, size_t(block_));
    // With the strongest gone, weaker ones may show.
    for (size_t found = 1; suspect_; ++found) {
        for (size_t first = 0; first < recent.count; first += size_t(block_)) {
            const Rows block{recent.data + first, recent.antennas, size_t(block_), recent.stride};
            subtract(*suspect_, block, 0, waves);
            learn(*suspect_, block, waves);
        }
        add(std::move(*suspect_));
        suspect_ =
            std::max(found, tones_.size()) < kMostTones ? finder_->find(recent) : std::nullopt;
    }
    note_power();
}

void ToneCanceller::add(Tone tone) {
    for (Tone& known : tones_) {
        if (std::abs(known.frequency - tone.frequency) * double(history()) > 2) continue;
        // It is what was left of a known tone.
        for (size_t n = 0; n < known.gains.size(); ++n) {
            if (tone.gains[n] == 0) continue;
            if (known.gains[n] == 0) known.gains[n] = tone.gains[n];
            const double unit = known.gains[n] / tone.gains[n];
            known.amplitudes[n] += unit * tone.amplitudes[n];
            known.variances[n] = unit * unit * tone.variances[n];
        }
        return;
    }
    tones_.push_back(std::move(tone));
}

void ToneCanceller::note_power() {
    double sum = 0;
    for (const Tone& tone : tones_) {
        for (size_t n = 0; n < tone.gains.size(); ++n) {
            if (tone.gains[n] > 0)
                sum += power(tone.amplitudes[n] / tone.gains[n]) / double(tone.gains.size());
        }
    }
    powers_[position_] = sum;
    if (powers_.size() > kLooksKept) powers_.erase(powers_.begin());
}

double ToneCanceller::power_at(std::int64_t position) const {
    const auto next = powers_.lower_bound(position);
    return next == powers_.begin() ? 0 : std::prev(next)->second;
}

}  // namespace gr::bpring::ofdm
