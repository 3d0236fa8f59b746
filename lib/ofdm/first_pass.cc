// A frame's first estimate, from its known symbols and its pilots alone.
#include "ofdm/calibration.h"
#include "ofdm/channel_fit.h"
#include "ofdm/condition_number.h"
#include "ofdm/frame_model.h"
#include "ofdm/pilots.h"
#include "ofdm/smoothing.h"
#include "ofdm/spectra.h"
#include "ofdm/timing.h"

namespace gr::bpring::ofdm {
namespace {

// The FFT window follows the clock offset between pieces; 40 ppm of this is under half a sample.
constexpr size_t kPieceSamples = 10240;
constexpr size_t kDriftLag = 32;
// Pilots are few, and an interferer's direction elsewhere in the band may differ by this share.
constexpr double kPilotBurstFloor = 0.02;
// A preface sent from several antennas with cyclic shifts seems to come up to this much early.
constexpr int kMostCyclicShift = 4;
// With more of its power changed than this, a channel is no reference for the pilots' phase.
constexpr double kTooStaleToAlign = 0.02;

}  // namespace

class FirstPass {
public:
    FirstPass(FrameModel& frame, const Stream& stream, const Opening& opening,
              const Sample* factors)
        : frame_(frame),
          plan_(frame.plan()),
          carriers_(frame.carriers_),
          stream_(stream),
          stride_(carriers_.fft_len + plan_.prefix),
          usual_drift_(kUsualClockOffset * double(stride_)),
          preamble_end_(opening.preamble_end),
          preface_(preface_values(*plan_.preface, factors, plan_.header_symbols)),
          calibration_(calibrate(stream, opening, plan_, preface_)),
          pilots_(frame.symbols(), frame.beams(), carriers_.pilots.size()) {}

    void run() {
        frame_.corrections_ = calibration_.corrections;
        frame_.noise_ = calibration_.noise.widened((carriers_.used.size() - preface_.size()) / 2);
        Spectra spectra(stream_, carriers_, frame_.corrections_,
                        double(preamble_end_) + middle(frame_.training_));
        train(spectra);
        read_payload(spectra);
        Alignment alignment = track();
        if (undo_gain_steps(alignment)) alignment = track();
        Table& y = frame_.y_;
        for (size_t t = frame_.known_; t < y.outer(); ++t) {
            transform(frame_.noise_.common, y(t), y.width(), y.width());
            frame_.turn_back(t, alignment.phases[t - frame_.known_],
                             alignment.drift * frame_.time(t));
        }
        if (frame_.rate_ > 0) align_training(alignment);
        find_bursts(alignment);
        describe(alignment.drift);
    }

private:
    void set_known_values() {
        const size_t streams = frame_.streams(), known = frame_.known_;
        Table& x = frame_.x_ = plan_.training ? known_values(*plan_.training, known) : preface_;
        for (size_t m = 0; m < streams; ++m) {
            advance(carriers_, 0, -plan_.cyclic_shifts[m], frame_.shifts_(m));
            for (size_t t = 0; t < known; ++t)
                multiply(x(t, m), x(t, m), frame_.shifts_(m), x.width());
        }
        if (streams == 1) return;
        std::vector<Sample> overlaps(x.width());
        sum_correlations(overlaps.data(), x.down(0), x.down(1), known, x.width());
        for (size_t k = 0; k < x.size(); ++k) {
            if (power(overlaps[k]) > 0.1f) frame_.lumped_.push_back(k);
        }
    }

    Table training_symbols(Spectra& spectra) const {
        Table y = plan_.training ? spectra.take(*plan_.training, preamble_end_, frame_.known_)
                                 : calibration_.y;
        if (plan_.training) hold_still(*plan_.training, calibration_.drift, y);
        for (size_t t = 0; t < y.outer(); ++t)
            transform(frame_.noise_.common, y(t), y.width(), y.width());
        return y;
    }

    void train(Spectra& spectra) {
        set_known_values();
        const Table& x = frame_.x_;
        Table y = training_symbols(spectra), h = despread(y, x, y.outer());
        if (plan_.training && plan_.smooth) {
            Table whole = h;
            std::vector<float> trust(h.size(), 1);
            for (const size_t k : frame_.lumped_) trust[k] = 0;
            bridge(whole, trust, 1);
            if (const int later =
                    std::clamp(window_shift(carriers_, whole, plan_.prefix), 0, kMostCyclicShift)) {
                preamble_end_ += later;
                y = training_symbols(spectra), h = despread(y, x, y.outer());
            }
        }
        frame_.estimate_channel(y, x, std::move(h), double(y.outer()));
        std::copy_n(y(0), y.outer() * y.inner() * y.width(), frame_.y_(0));

        frame_.first_channel_ = frame_.h_;
        const Square to_antennas = inverse(frame_.noise_.common);
        for (size_t m = 0; m < frame_.streams(); ++m) {
            transform(to_antennas, frame_.first_channel_(0, m), frame_.streams() * y.width(),
                      y.width());
        }
        expected_ = Table(kPilotPeriod, y.inner(), pilots_.size());
        for (size_t t = 0; t < kPilotPeriod; ++t) {
            for (size_t p = 0; p < pilots_.size(); ++p) {
                for (size_t n = 0; n < y.inner(); ++n) {
                    for (size_t m = 0; m < frame_.streams(); ++m) {
                        expected_(t, n)[p] +=
                            times(frame_.first_channel_(n, m)[carriers_.pilots[p]],
                                  frame_.pilot(t, m, p));
                    }
                }
            }
        }
        const Noise& noise = frame_.noise_;
        pilot_noise_.local = Table(noise.local.outer(), noise.local.inner(), pilots_.size());
        for (size_t row = 0; row < noise.local.outer() * noise.local.inner(); ++row) {
            for (size_t p = 0; p < pilots_.size(); ++p)
                pilot_noise_.local(0, row)[p] = noise.local(0, row)[carriers_.pilots[p]];
        }
    }

    void whiten(Table& pilots, size_t t) const {
        transform(frame_.noise_.common, pilots(t), pilots.width(), pilots.width());
        pilot_noise_.whiten_locally(pilots(t), pilots.width());
    }

    Table whitened(Table pilots) const {
        for (size_t t = 0; t < pilots.outer(); ++t) whiten(pilots, t);
        return pilots;
    }

    void pick_pilots(size_t t, Table& pilots) const {
        const float sign = plan_.pilot_signs[t % plan_.pilot_signs.size()];
        for (size_t n = 0; n < pilots.inner(); ++n) {
            const Sample* row = frame_.y_(frame_.known_ + t, n);
            for (size_t p = 0; p < pilots.size(); ++p)
                pilots(t, n)[p] = sign * row[carriers_.pilots[p]];
        }
    }

    void read_payload(Spectra& spectra) {
        PilotRepeats repeats(carriers_, kDriftLag, whitened(expected_));
        const size_t piece = std::max<size_t>(1, kPieceSamples / stride_);
        std::int64_t early = std::int64_t(plan_.prefix / 2);
        for (size_t t = 0; t < pilots_.outer(); ++t) {
            if (t && t % piece == 0) {
                repeats.read(pilots_, t);
                early =
                    std::int64_t(plan_.prefix / 2) -
                    std::lround(repeats.turn(usual_drift_).late * frame_.time(frame_.known_ + t));
            }
            const std::int64_t body = preamble_end_ + plan_.first_body + std::int64_t(t * stride_);
            spectra.take(body, early, frame_.y_(frame_.known_ + t), frame_.y_.width());
            frame_.end_ = body - early + std::int64_t(carriers_.fft_len);
            pick_pilots(t, pilots_);
            whiten(pilots_, t);
        }
    }

    Table aligned(Table pilots, const Alignment& alignment) const {
        std::vector<Sample> undo(pilots.width()), steps(undo), turns(undo);
        for (size_t p = 0; p < pilots.size(); ++p) {
            const double turn = arm(carriers_, carriers_.pilots[p]) * alignment.drift;
            turns[p] = phasor(turn * frame_.time(frame_.known_)), steps[p] = phasor(turn);
        }
        for (size_t t = 0; t < pilots.outer(); ++t) {
            scale(undo.data(), turns.data(), phasor(-alignment.phases[t]), undo.size());
            for (size_t n = 0; n < pilots.inner(); ++n)
                multiply(pilots(t, n), pilots(t, n), undo.data(), undo.size());
            multiply(turns.data(), turns.data(), steps.data(), undo.size());
        }
        return pilots;
    }

    // Where the channel changes, only a steady turn and drift are taken out.
    Alignment track() {
        const size_t symbols = pilots_.outer();
        const double age = frame_.time(frame_.known_);
        const Table expected = whitened(expected_);
        const Alignment close = align(carriers_, pilots_, expected, age, usual_drift_);
        frame_.rate_ = rate_of_change(aligned(pilots_, close), expected, age);
        if (frame_.staleness() < kTooStaleToAlign || symbols <= kDriftLag) return close;
        PilotRepeats near(carriers_, kPilotPeriod, expected), far(carriers_, kDriftLag, expected);
        near.read(pilots_, symbols), far.read(pilots_, symbols);
        Alignment rough{{}, far.turn(usual_drift_).late};
        const double turn = near.turn(usual_drift_).phase;
        for (size_t t = 0; t < symbols; ++t) rough.phases.push_back(turn * (age + double(t)));
        frame_.rate_ =
            std::max(rate_of_change(aligned(pilots_, rough), expected, age), frame_.rate_ / 2);
        return rough;
    }

    // As the payload's start is aligned, or a changing channel would seem to have a kink between.
    void align_training(const Alignment& alignment) {
        const size_t early = std::min(kPilotPeriod, alignment.phases.size() - 1);
        const double turn = alignment.phases[early] / frame_.time(frame_.known_ + early);
        const double drift = alignment.drift - calibration_.drift * double(stride_);
        for (size_t t = 0; t < frame_.known_; ++t)
            frame_.turn_back(t, turn * frame_.time(t), drift * frame_.time(t));
    }

    bool undo_gain_steps(const Alignment& alignment) {
        Table own(pilots_.outer(), pilots_.inner(), pilots_.size());
        for (size_t t = 0; t < own.outer(); ++t) pick_pilots(t, own);
        const std::vector<GainStep> steps =
            find_gain_steps(aligned(own, alignment), expected_, frame_.noise_.total);
        if (steps.empty()) return false;
        Table& y = frame_.y_;
        for (const GainStep& step : steps) {
            for (size_t t = frame_.known_ + step.first; t < y.outer(); ++t) {
                scale(y(t, step.antenna), y(t, step.antenna), Sample(1.0 / step.gain), y.width());
            }
        }
        for (size_t t = 0; t < own.outer(); ++t) pick_pilots(t, own);
        pilots_ = whitened(std::move(own));
        return true;
    }

    void find_bursts(const Alignment& alignment) {
        Table rest = aligned(pilots_, alignment);
        const Table expected = whitened(expected_);
        for (size_t t = 0; t < rest.outer(); ++t) {
            add_scaled(rest(t), expected(t % kPilotPeriod), -1, rest.inner() * rest.width());
        }
        double usual = 0;
        for (const size_t k : carriers_.pilots)
            usual += 1 / power(frame_.error_scale_[k]) / double(rest.size());
        std::vector<Burst> bursts = measure_bursts(rest, usual, kPilotBurstFloor);
        std::move(bursts.begin(), bursts.end(),
                  frame_.bursts_.begin() + std::ptrdiff_t(frame_.known_));
        if (frame_.rate_ == 0) find_patches();
    }

    // Interference between the pilots shows only by its power.
    void find_patches() {
        const Table &y = frame_.y_, &h = frame_.h_;
        std::vector<Sample> signal(y.width()), received(y.width());
        sum_correlations(signal.data(), h.across(0), h.across(0), h.outer() * h.inner(), y.width());
        std::vector<float> usual(y.size()), powers;
        for (size_t k = 0; k < y.size(); ++k)
            usual[k] = signal[k].real() + float(y.inner()) / frame_.noise_.trust[k];
        const float limit = float(chance_level(double(frame_.streams()))) + 1;
        for (size_t t = frame_.known_; t < y.outer(); ++t) {
            if (frame_.bursts_[t].level > 1) continue;
            sum_correlations(received.data(), y.across(t), y.across(t), y.inner(), y.width());
            for (size_t k = 0; k < y.size(); ++k) {
                if (received[k].real() < limit * usual[k]) continue;
                if (frame_.patches_.empty()) frame_.patches_.assign(y.outer() * y.size(), 1);
                // Its skirts are too weak to show, but not too weak to matter.
                const float level = (received[k].real() - usual[k]) / float(y.inner());
                for (size_t near = 0; near < y.size(); ++near) {
                    const float apart = float(near) - float(k);
                    frame_.patches_[t * y.size() + near] += level / (1 + 4 * apart * apart);
                }
            }
        }
    }

    void describe(double drift) {
        const Table& h = frame_.first_channel_;
        const Noise& noise = frame_.noise_;
        const size_t antennas = stream_.rows.antennas;
        Quality quality{std::vector<double>(antennas),
                        std::vector<double>(antennas),
                        0,
                        calibration_.frequency * double(carriers_.fft_len) / kTwoPi,
                        -drift / double(stride_),
                        0,
                        0};
        std::vector<double> units;
        const std::int64_t first = std::max(stream_.start, preamble_end_);
        const Rows samples =
            stream_.slice(first, size_t(std::clamp(frame_.end_, first, stream_.end()) - first));
        for (size_t n = 0; n < h.outer(); ++n) {
            const size_t antenna = frame_.corrections_[n].antenna;
            units.push_back(1.0 / frame_.corrections_[n].gain);
            quality.signal[antenna] =
                square(units[n]) * energy(h(n), h.inner() * h.width()) / double(carriers_.fft_len);
            quality.noise[antenna] = square(units[n]) * noise.total[n];
            quality.interference += square(units[n]) *
                                    std::max(noise.total[n] - 1.001 * noise.plain[n], 0.0) /
                                    double(antennas);
            // One value is always the largest, and a few may equal it by chance.
            const size_t peaks = count_peaks(samples.row(antenna), samples.count);
            if (peaks > 4)
                quality.clipped =
                    std::max(quality.clipped, double(peaks) / double(2 * samples.count));
        }
        quality.condition_number = condition_number(h, units);
        frame_.quality_ = std::move(quality);
    }

    FrameModel& frame_;
    const Plan& plan_;
    const Carriers& carriers_;
    const Stream& stream_;
    size_t stride_;
    double usual_drift_;
    std::int64_t preamble_end_;
    Table preface_;
    Calibration calibration_;
    Table pilots_;    // whitened
    Table expected_;  // (kPilotPeriod, antennas): the pilots that the training's channel gives
    Noise pilot_noise_;
};

FrameModel::FrameModel(const Stream& stream, const Opening& opening, const Sample* factors,
                       std::shared_ptr<const Plan> plan, size_t symbols)
    : plan_(std::move(plan)),
      training_(plan_->payload_training()),
      carriers_(*training_.carriers),
      known_(training_.symbols()),
      shifts_(training_.streams, 1, carriers_.used.size()),
      y_(known_ + symbols, opening.corrections.size(), carriers_.used.size()),
      bursts_(y_.outer()) {
    FirstPass(*this, stream, opening, factors).run();
}

}  // namespace gr::bpring::ofdm
