// A Kalman filter and smoother for a channel that changes. Each term of the smoothing basis has a
// value and a slope, and the slope wanders in proportion to the term's size. Time is in symbols.
#pragma once

#include "ofdm/transforms.h"

namespace gr::bpring::ofdm {

// A channel near one time: (beams, streams), over the subcarriers or over the terms.
struct Tangent {
    Table value, slope;
};

class Motion {
public:
    // The terms' sizes come from `h`, or from `powers` (beams, terms) where those are larger.
    Motion(const Carriers& carriers, const Table& h, const std::vector<double>& powers = {});

    size_t order() const { return state_.terms.value.size(); }
    // Call first. `rate` is the RMS change a symbol, as a share of the channel's RMS size.
    void restart(double rate);

    void advance(double time);
    // Takes a reading of the terms, each with noise of this variance. Returns its cost, the
    // negative of its log-likelihood.
    double read(const Table& terms, double variance);
    const Tangent& terms() const { return state_.terms; }
    // The power of the error of a link's subcarrier, on average.
    double error() const;

    // The channel at the time of each reading, in the light of all of them.
    std::vector<Tangent> smoothed() const;
    Tangent channel(const Tangent& terms) const;

private:
    struct Spread {
        double value, shared, slope;
        Spread after(double time, double wander) const;
    };
    struct State {
        Tangent terms;
        std::vector<Spread> spreads;  // (beams, terms)
        double time;
    };

    double wander(size_t index) const;

    const Carriers& carriers_;
    double rate_ = 0;
    std::vector<double> sizes_;  // (beams, terms): mean powers
    State state_;
    std::vector<State> readings_;
};

}  // namespace gr::bpring::ofdm
