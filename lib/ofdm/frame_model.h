// A frame's subcarriers and their model: y = h x + noise. Rows run over the used subcarriers, and
// symbols from the payload's training on. y and h are in beams, whose usual noise is white.
#pragma once

#include <gnuradio/bpring/ofdm/frame.h>

#include <optional>

#include "ofdm/motion.h"
#include "ofdm/noise.h"

namespace gr::bpring::ofdm {

// The noise is known to within this factor already, whatever wrong symbols may suggest.
constexpr double kLeastNoiseLeft = 0.02;

class FrameModel final : public Frame {
public:
    // In first_pass.cc.
    FrameModel(const Stream& stream, const Opening& opening, const Sample* factors,
               std::shared_ptr<const Plan> plan, size_t symbols);

    // In frame_model.cc.
    size_t antennas() const override { return quality_.signal.size(); }
    size_t symbols() const override { return y_.outer() - known_; }
    const Plan& plan() const override { return *plan_; }
    std::int64_t end() const override { return end_; }
    void observe(size_t first, size_t count, Sample* y, Sample* h) const override;
    bool steady() const override;
    double staleness() const override;
    Quality quality() const override;
    void channel(Sample* h) const override;

    // In following.cc.
    void start_following(size_t symbols) override;
    size_t followed_symbols() const override { return block_symbols_; }
    void predict(size_t first) override;
    void follow(size_t first, const Sample* means) override;

    // In refit.cc.
    void refit(const Sample* means) override;

private:
    friend class FirstPass;
    friend class Refit;

    size_t beams() const { return y_.inner(); }
    size_t streams() const { return shifts_.outer(); }
    // In symbols, from the middle of the training.
    double time(size_t t) const;
    // The payload's blocks are followed_symbols() long. The training has one for each time that it
    // tells the streams apart.
    size_t known_blocks() const {
        return streams() > kPilotPeriod ? 1 : std::max<size_t>(1, known_ / kPilotPeriod);
    }
    size_t block_of(size_t t) const;
    std::pair<size_t, size_t> block_span(size_t block) const;
    double block_time(size_t block) const;

    // The channel of a symbol. The result may be `scratch`.
    const Table& channel_at(size_t t, Table& scratch) const;
    void estimate_channel(const Table& y, const Table& x, Table h, double count);
    void set_error(const std::vector<float>& of_each_link);
    Sample pilot(size_t t, size_t stream, size_t index) const;
    // Sets x, and its pilots, from the payload symbol `first` on.
    void believe(size_t first, size_t count, const Sample* means);
    // Undoes a symbol's common phase and delay.
    void turn_back(size_t t, double phase, double late);
    // A block's channel after one step of gradient descent, and how many unit symbols that rests
    // on. Its symbols are those from `first` on, in `x` and in `rest`, which is y - h x.
    std::pair<Table, double> reading(const Table& rest, const Table& x, size_t first,
                                     size_t block) const;

    std::shared_ptr<const Plan> plan_;
    const Training& training_;
    const Carriers& carriers_;
    size_t known_;
    std::int64_t end_ = 0;
    Table shifts_;                // (streams): the cyclic shifts' turns
    std::vector<size_t> lumped_;  // subcarriers on which the streams always send alike
    Table y_, x_;                 // x has the cyclic shifts, so that h has none
    Table h_;
    std::vector<Tangent> tangents_;  // for each block, in place of h, if the channel changes
    std::vector<Sample> images_;     // the transmitter's I/Q image on each stream; may be empty
    Table leak_;                     // what they add to x

    Noise noise_;
    std::vector<Sample> error_scale_;  // makes the noise, with the effect of the error in h, 1
    std::vector<Burst> bursts_;        // for each symbol
    std::vector<float> patches_;       // (symbols, used), or empty

    size_t block_symbols_ = 4;
    double rate_ = 0;               // of the channel's change
    std::optional<Motion> motion_;  // while following
    // Motion during the training looks like noise, so the beams' true noise may be less than 1.
    double least_noise_ = 1;
    double followed_noise_ = 1, followed_phase_ = 0;

    std::vector<Correction> corrections_;
    Table first_channel_;  // of the antennas
    Quality quality_;
};

}  // namespace gr::bpring::ofdm
