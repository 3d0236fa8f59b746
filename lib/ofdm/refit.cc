// Estimating a frame's channel and noise again, with its payload's soft symbols as training.
#include "ofdm/channel_fit.h"
#include "ofdm/frame_model.h"
#include "ofdm/smoothing.h"
#include "ofdm/steady_tones.h"
#include "ofdm/turn.h"

namespace gr::bpring::ofdm {
namespace {

// Rates of change, from a channel that is all but still to the fastest that can be followed.
constexpr double kRates[] = {1e-5, 5e-4, 0.0015, 0.004, 0.01, 0.02, 0.04};
// In units of log-likelihood: a change or an image that explains less is taken for chance.
constexpr double kSignificantCost = 12;
constexpr double kRefitBurstFloor = 0.002;

// (beams, terms): how far the readings' mean power is beyond what their noise could give.
std::vector<double> term_powers(const std::vector<std::pair<Table, double>>& readings) {
    const Table& shape = readings[0].first;
    std::vector<double> powers(shape.outer() * shape.size());
    std::vector<Sample> sums(shape.width());
    double weight = 0;
    for (const auto& [terms, variance] : readings) {
        for (size_t n = 0; n < shape.outer(); ++n) {
            sum_correlations(sums.data(), terms.across(n), terms.across(n), shape.inner(),
                             shape.width());
            for (size_t j = 0; j < shape.size(); ++j)
                powers[n * shape.size() + j] += sums[j].real() / variance;
        }
        weight += double(shape.inner()) / variance;
    }
    const auto count = double(readings.size() * shape.inner());
    for (double& each : powers)
        each = each > count * chance_level(count) ? (each - count) / weight : 0;
    return powers;
}

}  // namespace

class Refit {
public:
    Refit(FrameModel& frame, const Sample* means)
        : frame_(frame),
          carriers_(frame.carriers_),
          y_(frame.y_),
          x_(frame.x_),
          width_(y_.width()),
          means_(means) {}

    void run() {
        frame_.believe(0, frame_.symbols(), means_);
        set_weights();
        add_image();
        align();
        cancel_tones();
        if (frame_.tangents_.empty()) fit_still();
        if (fit_motion()) fit_motion();
        fit_image();
        fit_noise();
        if (!frame_.leak_.empty())
            add_scaled(x_(0), frame_.leak_(0), -1, x_.outer() * x_.inner() * width_);
    }

private:
    void set_weights() {
        weights_ = Table(y_.outer(), 1, y_.size());
        for (size_t t = 0; t < y_.outer(); ++t) {
            for (size_t k = 0; k < y_.size(); ++k) {
                const float patch =
                    frame_.patches_.empty() ? 1 : frame_.patches_[t * y_.size() + k];
                weights_(t)[k] = 1 / std::sqrt(patch * float(frame_.bursts_[t].level));
            }
        }
    }

    Table weighted(Table table) const {
        for (size_t t = 0; t < table.outer(); ++t) {
            for (size_t row = 0; row < table.inner(); ++row)
                multiply(table(t, row), table(t, row), weights_(t), width_);
        }
        return table;
    }

    Table through_channel(const Table& x) const {
        Table expected(y_.outer(), y_.inner(), y_.size()), scratch;
        for (size_t t = 0; t < y_.outer(); ++t)
            expect(frame_.channel_at(t, scratch), x, t, expected(t));
        return expected;
    }

    Table rest() const {
        Table left = through_channel(x_);
        subtract_from(y_(0), left(0), y_.outer() * y_.inner() * width_);
        return left;
    }

    Table whitened(Table table) const {
        for (size_t t = 0; t < table.outer(); ++t) frame_.noise_.whiten_locally(table(t), width_);
        return table;
    }

    // Each symbol's common phase, where it is beyond chance, and a steady drift.
    void align() {
        const Table expected = whitened(weighted(through_channel(x_))),
                    received = whitened(weighted(y_));
        std::vector<Sample> readings(width_);
        std::vector<double> phases(y_.outer()), sizes(y_.outer());
        double pull = 0, information = 1 / square(kUsualClockOffset * double(carriers_.fft_len)),
               scatter = 0;
        for (size_t t = frame_.known_; t < y_.outer(); ++t) {
            sum_correlations(readings.data(), received.across(t), expected.across(t), y_.inner(),
                             width_);
            const Turn turn = fit_turn(
                readings.data(), y_.size(), [&](size_t k) { return arm(carriers_, k); }, 1);
            phases[t] = turn.phase, sizes[t] = 2 * energy(expected(t), y_.inner() * width_);
            scatter += square(turn.phase) * sizes[t] / double(frame_.symbols());
            pull += turn.information * turn.late * frame_.time(t);
            information += turn.information * square(frame_.time(t));
        }
        const double drift = pull / information;
        // Phases that scatter no more than noise would make them are better averaged.
        const double own = 1 - 1 / std::max(scatter, 1.0);
        for (size_t t = 0; t < y_.outer(); ++t)
            frame_.turn_back(t, own * phases[t], drift * frame_.time(t));
        frame_.quality_.clock_offset -= drift / double(carriers_.fft_len + frame_.plan().prefix);
    }

    void cancel_tones() {
        Table left = rest();
        std::vector<double> times;
        for (size_t t = 0; t < y_.outer(); ++t) times.push_back(frame_.time(t));
        cancel_steady_tones(left, y_, times, frame_.known_);
    }

    void fit_still() {
        const Table y = weighted(y_), x = weighted(x_);
        const double count =
            energy(x(0), x.outer() * x.inner() * width_) / double(x.inner() * x.size());
        frame_.estimate_channel(y, x, least_squares(y, x), count);
    }

    // Returns whether the channel changes.
    bool fit_motion() {
        const size_t blocks = frame_.block_of(y_.outer() - 1) + 1;
        if (blocks < frame_.known_blocks() + 2) return false;
        const Table left = weighted(rest()), x = weighted(x_), white = whitened(left);
        std::vector<std::pair<Table, double>> readings;
        for (size_t block = 0; block < blocks; ++block) {
            const auto [first, count] = frame_.block_span(block);
            const auto [channel, symbols] = frame_.reading(left, x, first, block);
            const double noise = energy(white(first), count * y_.inner() * width_) /
                                 double(count * y_.inner() * y_.size());
            readings.emplace_back(to_terms(carriers_, channel, y_.size()),
                                  std::max(noise, frame_.least_noise_) / symbols);
        }
        Motion motion(carriers_, frame_.h_, term_powers(readings));
        const auto cost_at = [&](double rate) {
            motion.restart(rate);
            double cost = 0;
            for (size_t block = 0; block < blocks; ++block) {
                motion.advance(frame_.block_time(block));
                cost += motion.read(readings[block].first, readings[block].second);
            }
            return cost;
        };
        // The cost has one minimum, so the search stops once it is past that.
        size_t best = 0;
        double least = cost_at(kRates[0]) - (frame_.tangents_.empty() ? kSignificantCost : 0);
        for (size_t i = 1; i < std::size(kRates); ++i) {
            const double cost = cost_at(kRates[i]);
            if (cost > least + 2 * kSignificantCost) break;
            if (cost < least) least = cost, best = i;
        }
        if (best == 0 && frame_.tangents_.empty()) return false;
        cost_at(kRates[best]);
        frame_.tangents_ = motion.smoothed();
        // What the fit absorbs of the noise, it gives back as its error.
        frame_.set_error(std::vector<float>(y_.size(), float(motion.error() / 4)));
        return true;
    }

    Table mirrored() const {
        Table image(x_.outer(), x_.inner(), x_.size());
        for (size_t row = 0; row < x_.outer() * x_.inner(); ++row) {
            for (size_t k = 0; k < x_.size(); ++k)
                image(0, row)[k] = std::conj(x_(0, row)[x_.size() - 1 - k]);
        }
        return image;
    }

    void add_image() {
        if (frame_.images_.empty()) return;
        frame_.leak_ = mirrored();
        for (size_t row = 0; row < x_.outer() * x_.inner(); ++row) {
            scale(frame_.leak_(0, row), frame_.leak_(0, row), frame_.images_[row % x_.inner()],
                  width_);
        }
        add_scaled(x_(0), frame_.leak_(0), 1, x_.outer() * x_.inner() * width_);
    }

    // A transmitter's I/Q imbalance adds, to each stream, some of its mirror image's conjugate.
    void fit_image() {
        const Table left = whitened(weighted(rest())), image = weighted(mirrored());
        const size_t size = y_.outer() * y_.inner() * width_;
        const double noise = energy(left(0), size) / double(y_.outer() * y_.inner() * y_.size());
        std::vector<Sample> more(x_.inner());
        bool is_significant = !frame_.images_.empty();
        Table heard(y_.outer(), y_.inner(), y_.size()), scratch;
        for (size_t m = 0; m < x_.inner(); ++m) {
            for (size_t t = 0; t < y_.outer(); ++t) {
                const Table& h = frame_.channel_at(t, scratch);
                for (size_t n = 0; n < y_.inner(); ++n)
                    multiply(heard(t, n), h(n, m), image(t, m), width_);
                frame_.noise_.whiten_locally(heard(t), width_);
            }
            const Sample overlap = dot(left(0), heard(0), size);
            more[m] = overlap / (energy(heard(0), size) + 1);
            is_significant |= times_conj(overlap, more[m]).real() > 2 * kSignificantCost * noise;
        }
        if (!is_significant) return;
        if (!frame_.leak_.empty())
            add_scaled(x_(0), frame_.leak_(0), -1, x_.outer() * x_.inner() * width_);
        frame_.images_.resize(more.size());
        add_scaled(frame_.images_.data(), more.data(), 1, more.size());
        add_image();
    }

    // Patches, then bursts, must be weighted down before the rest can be measured, and the other
    // way round.
    void fit_noise() {
        Table left = rest();
        const size_t symbols = y_.outer(), used = y_.size();
        const Table white = whitened(left);
        std::vector<float> powers(symbols * used);
        std::vector<Sample> sums(width_);
        for (size_t t = 0; t < symbols; ++t) {
            sum_correlations(sums.data(), white.across(t), white.across(t), y_.inner(), width_);
            for (size_t k = 0; k < used; ++k)
                powers[t * used + k] = sums[k].real() / float(y_.inner());
        }
        frame_.patches_ = measure_patches(powers, used, y_.inner());
        frame_.bursts_.assign(symbols, {});
        set_weights();
        left = weighted(std::move(left));

        Table calm = left;
        const Table patched = whitened(left);
        std::vector<double> levels(symbols);
        for (size_t t = 0; t < symbols; ++t) levels[t] = energy(patched(t), y_.inner() * width_);
        std::vector<double> sorted = levels;
        std::nth_element(sorted.begin(), sorted.begin() + std::ptrdiff_t(symbols / 4),
                         sorted.end());
        const double limit = sorted[symbols / 4] * chance_level(double(used));
        double count = 0;
        for (size_t t = 0; t < symbols; ++t) {
            if (levels[t] > limit)
                std::fill_n(calm(t), y_.inner() * width_, 0);
            else
                ++count;
        }
        count = std::max(1.0, count - double(x_.inner()) / 2);
        frame_.noise_ = measure_noise(std::move(calm), count, kLeastNoiseLeft);
        rebase(frame_.noise_.common, left);
        frame_.least_noise_ = 1;
        frame_.bursts_ = measure_bursts(whitened(std::move(left)), 1, kRefitBurstFloor);
    }

    // Into the new beams.
    void rebase(const Square& whitener, Table& left) {
        for (size_t t = 0; t < y_.outer(); ++t) {
            for (Table* each : {&y_, &left}) transform(whitener, (*each)(t), width_, width_);
        }
        const auto channel = [&](Table& h) {
            transform(whitener, h(0), h.inner() * width_, h.inner() * width_);
        };
        channel(frame_.h_);
        for (Tangent& tangent : frame_.tangents_) channel(tangent.value), channel(tangent.slope);
    }

    FrameModel& frame_;
    const Carriers& carriers_;
    Table &y_, &x_;
    size_t width_;
    const Sample* means_;
    Table weights_;  // (symbols): 1 over the RMS of each place's bursts and patches
};

void FrameModel::refit(const Sample* means) {
    if (motion_) throw std::logic_error("the frame is still being followed");
    Refit(*this, means).run();
}

}  // namespace gr::bpring::ofdm
