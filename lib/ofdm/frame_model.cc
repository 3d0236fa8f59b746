#include "ofdm/frame_model.h"

#include "ofdm/channel_fit.h"
#include "ofdm/smoothing.h"

namespace gr::bpring::ofdm {

std::unique_ptr<Frame> Frame::make(const Stream& stream, const Opening& opening,
                                   const Sample* factors, std::shared_ptr<const Plan> plan,
                                   size_t symbols) {
    return std::make_unique<FrameModel>(stream, opening, factors, std::move(plan), symbols);
}

double FrameModel::time(size_t t) const {
    const auto stride = double(carriers_.fft_len + plan_->prefix);
    const double centre = double(training_.bodies.front() + training_.bodies.back()) / 2;
    if (t < known_) return (double(training_.bodies[t]) - centre) / stride;
    return (double(plan_->first_body) - centre) / stride + double(t - known_);
}

size_t FrameModel::block_of(size_t t) const {
    return t < known_ ? t * known_blocks() / known_
                      : known_blocks() + (t - known_) / block_symbols_;
}

std::pair<size_t, size_t> FrameModel::block_span(size_t block) const {
    if (block < known_blocks()) return {block * known_ / known_blocks(), known_ / known_blocks()};
    const size_t first = known_ + (block - known_blocks()) * block_symbols_;
    return {first, std::min(block_symbols_, y_.outer() - first)};
}

double FrameModel::block_time(size_t block) const {
    const auto [first, count] = block_span(block);
    return (time(first) + time(first + count - 1)) / 2;
}

const Table& FrameModel::channel_at(size_t t, Table& scratch) const {
    const size_t block = block_of(t);
    if (block >= tangents_.size()) return h_;
    scratch = tangents_[block].value;
    add_scaled(scratch(0), tangents_[block].slope(0), float(time(t) - block_time(block)),
               beams() * streams() * h_.width());
    return scratch;
}

// `h` is the least-squares fit of `y` and `x`, which have `count` unit symbols on each subcarrier.
void FrameModel::estimate_channel(const Table& y, const Table& x, Table h, double count) {
    std::vector<float> trust = noise_.trust;
    for (const size_t k : lumped_) trust[k] = 0;
    bridge(h, trust, 1e-30f);
    set_error(plan_->smooth ? smooth(carriers_, h, 1 / count, trust)
                            : std::vector<float>(h.size(), float(1 / count)));
    if (!lumped_.empty() && !plan_->smooth) {
        const Table more = least_squares(residual(y, h, x, y.outer()), x);
        for (size_t link = 0; link < beams() * streams(); ++link) {
            for (const size_t k : lumped_) h(0, link)[k] += more(0, link)[k];
        }
    }
    h_ = std::move(h);
}

void FrameModel::set_error(const std::vector<float>& of_each_link) {
    error_scale_.assign(y_.width(), 0);
    for (size_t k = 0; k < y_.size(); ++k)
        error_scale_[k] = 1 / std::sqrt(1 + float(streams()) * of_each_link[k]);
}

Sample FrameModel::pilot(size_t t, size_t stream, size_t index) const {
    const Sample value =
        plan_->pilots[(t % kPilotPeriod * streams() + stream) * carriers_.pilots.size() + index];
    return times(value, shifts_(stream)[carriers_.pilots[index]]);
}

void FrameModel::believe(size_t first, size_t count, const Sample* means) {
    if (x_.outer() < y_.outer()) {
        Table all(y_.outer(), streams(), y_.size());
        std::copy_n(x_(0), known_ * streams() * x_.width(), all(0));
        x_ = std::move(all);
    }
    for (size_t t = first; t < first + count; ++t) {
        for (const size_t k : carriers_.data) {
            for (size_t m = 0; m < streams(); ++m)
                x_(known_ + t, m)[k] = times(*means++, shifts_(m)[k]);
        }
        const float sign = plan_->pilot_signs[t % plan_->pilot_signs.size()];
        for (size_t p = 0; p < carriers_.pilots.size(); ++p) {
            for (size_t m = 0; m < streams(); ++m)
                x_(known_ + t, m)[carriers_.pilots[p]] = sign * pilot(t, m, p);
        }
    }
}

void FrameModel::turn_back(size_t t, double phase, double late) {
    thread_local std::vector<Sample> undo;
    undo.resize(y_.width());
    advance(carriers_, -phase, late, undo.data());
    for (size_t n = 0; n < beams(); ++n) multiply(y_(t, n), y_(t, n), undo.data(), y_.width());
}

std::pair<Table, double> FrameModel::reading(const Table& rest, const Table& x, size_t first,
                                             size_t block) const {
    const size_t count = block_span(block).second;
    Table step(beams(), streams(), y_.size());
    const double symbols =
        energy(x(first), count * streams() * x.width()) / double(streams() * x.size()) + 1e-6;
    std::vector<Sample> weights(step.width());
    for (size_t k = 0; k < step.size(); ++k)
        weights[k] = std::min(1.0f, 2 * noise_.trust[k]) / float(symbols);
    for (const size_t k : lumped_) weights[k] /= float(streams());
    for (size_t n = 0; n < beams(); ++n) {
        for (size_t m = 0; m < streams(); ++m) {
            sum_correlations(step(n, m), rest.down(n, first), x.down(m, first), count,
                             step.width());
            multiply(step(n, m), step(n, m), weights.data(), step.width());
        }
    }
    const Table& now = block < tangents_.size() ? tangents_[block].value : h_;
    add_scaled(step(0), now(0), 1, beams() * streams() * step.width());
    return {std::move(step), symbols};
}

bool FrameModel::steady() const {
    const auto is_burst = [](const Burst& burst) { return burst.whitener.size() > 0; };
    return tangents_.empty() && patches_.empty() &&
           std::none_of(bursts_.begin(), bursts_.end(), is_burst);
}

double FrameModel::staleness() const { return std::min(1.0, square(rate_ * time(y_.outer() - 1))); }

void FrameModel::observe(size_t first, size_t count, Sample* y, Sample* h) const {
    const size_t width = y_.width(), data = carriers_.data.size(), links = antennas() * streams();
    const bool is_steady = steady();
    std::vector<Sample> scales = error_scale_;
    const auto whiten = [&](size_t t, Sample* rows, size_t stride) {
        noise_.whiten_locally(rows, stride);
        if (bursts_[t].whitener.size()) transform(bursts_[t].whitener, rows, stride, width);
        for (size_t n = 0; n < beams(); ++n)
            multiply(rows + n * stride, rows + n * stride, scales.data(), width);
    };
    // A silent antenna has no beam, and is given zeros.
    if (beams() < antennas()) {
        std::fill_n(y, antennas() * count * data, 0);
        std::fill_n(h, (is_steady ? 1 : count) * data * links, 0);
    }
    Table rows(1, beams(), y_.size()), own, scratch;
    for (size_t s = 0; s < count; ++s) {
        const size_t t = known_ + first + s;
        for (size_t k = 0; !patches_.empty() && k < y_.size(); ++k)
            scales[k] = error_scale_[k] / std::sqrt(patches_[t * y_.size() + k]);
        const Table& channel = channel_at(t, scratch);
        if (leak_.empty()) {
            std::copy_n(y_(t), beams() * width, rows(0));
        } else {
            expect(channel, leak_, t, rows(0));
            subtract_from(y_(t), rows(0), beams() * width);
        }
        whiten(t, rows(0), width);
        for (size_t n = 0; n < beams(); ++n) {
            Sample* out = y + (corrections_[n].antenna * count + s) * data;
            for (const size_t k : carriers_.data) *out++ = rows(0, n)[k];
        }
        if (s && is_steady) continue;
        own = channel;
        for (size_t m = 0; m < streams(); ++m) {
            whiten(t, own(0, m), streams() * width);
            for (size_t n = 0; n < beams(); ++n) {
                multiply(own(n, m), own(n, m), shifts_(m), width);
                Sample* out = h + s * data * links + corrections_[n].antenna * streams() + m;
                for (size_t d = 0; d < data; ++d) out[d * links] = own(n, m)[carriers_.data[d]];
            }
        }
    }
}

Quality FrameModel::quality() const {
    Quality quality = quality_;
    double excess = 0, noise = 0;
    for (const Burst& burst : bursts_) excess += (burst.level - 1) / double(bursts_.size());
    for (const float level : patches_) excess += (level - 1) / double(patches_.size());
    for (const double each : quality.noise) noise += each / double(antennas());
    // Where the channel has moved on and was not followed, what looks like a burst is that.
    if (rate_ == 0 || !tangents_.empty()) quality.interference += excess * noise;
    return quality;
}

void FrameModel::channel(Sample* h) const {
    std::fill_n(h, y_.size() * antennas() * streams(), 0);
    for (size_t n = 0; n < beams(); ++n) {
        for (size_t m = 0; m < streams(); ++m) {
            for (size_t k = 0; k < y_.size(); ++k) {
                h[(k * antennas() + corrections_[n].antenna) * streams() + m] =
                    times(first_channel_(n, m)[k], shifts_(m)[k]) / corrections_[n].gain;
            }
        }
    }
}

}  // namespace gr::bpring::ofdm
