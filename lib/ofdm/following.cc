// Following a changing channel through a frame, a few symbols at a time, by the detector's beliefs.
#include "ofdm/channel_fit.h"
#include "ofdm/frame_model.h"
#include "ofdm/smoothing.h"

namespace gr::bpring::ofdm {
namespace {

// The pilots understate a change that their common phase shares.
constexpr double kLeastRate = 0.004, kRateMargin = 1.3;
// Of a symbol's phase error. The rest is left for the channel's slope to learn from.
constexpr double kPhaseGain = 0.7;
constexpr double kBurstFloor = 0.05;
// The prediction's error varies far more than noise does, and is no burst.
constexpr double kPredictionMargin = 2;
constexpr double kNoiseMemory = 0.7;
constexpr int kOpeningRounds = 3;
// A value and a slope for each term fit about half of the training's noise.
constexpr double kUnfittedNoise = 2;

}  // namespace

// The training alone gives a first slope. Each round takes the last one's out of its readings.
void FrameModel::start_following(size_t symbols) {
    block_symbols_ = std::max<size_t>(symbols, 1);
    motion_.emplace(carriers_, h_);
    tangents_.clear();
    least_noise_ = 1;
    Table rest(known_, beams(), y_.size()), scratch;
    for (int round = 0; round < (known_blocks() > 1 ? kOpeningRounds : 1); ++round) {
        for (size_t t = 0; t < known_; ++t) expect(channel_at(t, scratch), x_, t, rest(t));
        subtract_from(y_(0), rest(0), known_ * beams() * y_.width());
        if (round) {
            const double left = energy(rest(0), known_ * beams() * y_.width()) /
                                double(known_ * beams() * y_.size());
            least_noise_ = std::clamp(kUnfittedNoise * left, kLeastNoiseLeft, 1.0);
        }
        motion_->restart(std::max(kRateMargin * rate_, kLeastRate));
        for (size_t block = 0; block < known_blocks(); ++block) {
            const auto [step, count] = reading(rest, x_, block_span(block).first, block);
            motion_->advance(block_time(block));
            motion_->read(to_terms(carriers_, step, motion_->order()), least_noise_ / count);
        }
        tangents_ = motion_->smoothed();
    }
    followed_noise_ = least_noise_, followed_phase_ = 0;
}

void FrameModel::predict(size_t first) {
    const size_t block = block_of(known_ + first);
    if (!motion_ || block != tangents_.size())
        throw std::logic_error("symbols must be followed in order");
    motion_->advance(block_time(block));
    tangents_.push_back(motion_->channel(motion_->terms()));
    const double noise =
        std::max(followed_noise_, least_noise_ + double(streams()) * motion_->error());
    error_scale_.assign(y_.width(), float(1 / std::sqrt(noise)));

    // The pilots show a jump of the phase, and bursts, before any decision is made.
    const auto [begin, count] = block_span(block);
    const std::vector<Sample> nothing(count * carriers_.data.size() * streams());
    believe(first, count, nothing.data());
    Table rest(count, beams(), carriers_.pilots.size()), expected = rest,
                                                         rows(2, beams(), y_.size()), scratch;
    for (size_t s = 0; s < count; ++s) {
        expect(channel_at(begin + s, scratch), x_, begin + s, rows(0));
        std::copy_n(y_(begin + s), beams() * y_.width(), rows(1));
        for (Table* picked : {&expected, &rest}) {
            Sample* whole = rows(picked == &rest);
            noise_.whiten_locally(whole, y_.width());
            for (size_t n = 0; n < beams(); ++n) {
                for (size_t p = 0; p < rest.size(); ++p)
                    (*picked)(s, n)[p] = whole[n * y_.width() + carriers_.pilots[p]];
            }
        }
        const size_t size = beams() * rest.width();
        const Sample overlap = times(dot(rest(s), expected(s), size), phasor(-followed_phase_));
        const double own = energy(rest(s), size), signal = energy(expected(s), size) + 1e-9;
        const double level =
            std::max(noise, (own - power(overlap) / signal) / double(beams() * rest.size() - 1));
        const double miss = std::arg(overlap), chance = 3 * level / signal;
        if (square(miss) > chance) followed_phase_ += miss * (1 - chance / square(miss));
        turn_back(begin + s, followed_phase_, 0);
        scale(rest(s), rest(s), phasor(-followed_phase_), size);
        add_scaled(rest(s), expected(s), -1, size);
    }
    std::vector<Burst> bursts = measure_bursts(rest, kPredictionMargin * noise, kBurstFloor);
    std::move(bursts.begin(), bursts.end(), bursts_.begin() + std::ptrdiff_t(begin));
}

void FrameModel::follow(size_t first, const Sample* means) {
    const size_t block = block_of(known_ + first);
    if (!motion_ || block + 1 != tangents_.size())
        throw std::logic_error("symbols must be followed in order");
    const auto [begin, count] = block_span(block);
    believe(first, count, means);
    const size_t size = beams() * y_.width();
    Table rest(count, beams(), y_.size()), x(count, streams(), y_.size()), scratch;
    double phase = 0;
    for (size_t s = 0; s < count; ++s) {
        const size_t t = begin + s;
        const auto weight = float(1 / std::sqrt(bursts_[t].level));
        expect(channel_at(t, scratch), x_, t, rest(s));
        phase = bursts_[t].level > 4 ? 0 : kPhaseGain * std::arg(dot(y_(t), rest(s), size));
        turn_back(t, phase, 0);
        scale(rest(s), rest(s), -weight, size);
        add_scaled(rest(s), y_(t), weight, size);
        scale(x(s), x_(t), weight, streams() * x.width());
    }
    followed_phase_ += phase;

    auto [step, symbols] = reading(rest, x, 0, block);
    for (size_t s = 0; s < count; ++s) noise_.whiten_locally(rest(s), rest.width());
    const double noise =
        std::max(least_noise_, energy(rest(0), count * size) / double(count * beams() * y_.size()));
    followed_noise_ = kNoiseMemory * followed_noise_ + (1 - kNoiseMemory) * noise;
    motion_->read(to_terms(carriers_, step, motion_->order()), noise / symbols);
    if (begin + count < y_.outer()) return;
    tangents_ = motion_->smoothed();
    motion_.reset();
}

}  // namespace gr::bpring::ofdm
