// What a payload's pilots show of its common phase, its clock offset and its channel's changes.
// Pilots are (symbols, beams), with a row over the pilots, no signs, and noise of power 1.
// Times and drifts are in symbols.
#pragma once

#include "ofdm/table.h"
#include "ofdm/turn.h"

namespace gr::bpring::ofdm {

// Compares pilots with earlier ones, so it needs no channel, and holds while that changes.
class PilotRepeats {
public:
    PilotRepeats(const Carriers& carriers, size_t lag, const Table& expected);
    // Takes in the symbols before `end`.
    void read(const Table& pilots, size_t end);
    // From one symbol to the next. `usual` is the size that the delay is expected to have.
    Turn turn(double usual) const;

private:
    const Carriers& carriers_;
    float loudest_;
    size_t lag_, end_;
    std::vector<Sample> sums_;
    std::vector<double> powers_;
    double count_ = 0;
};

struct Alignment {
    std::vector<double> phases;  // of each symbol
    double drift = 0;
};

// Against the pilots that a fixed channel gives, (kPilotPeriod, beams), `age` before the first.
Alignment align(const Carriers& carriers, const Table& pilots, const Table& expected, double age,
                double usual_drift);

// The RMS change of the channel from one symbol to the next, as a share of its RMS size, apart from
// its common phase. 0 if it is within chance.
double rate_of_change(const Table& pilots, const Table& expected, double age);

// From the symbol `first` on, an antenna's samples are `gain` times what they were.
struct GainStep {
    size_t antenna, first;
    Complex gain;
};

// `pilots` are the antennas' own, with the powers `noise`, and with their common phase taken out.
std::vector<GainStep> find_gain_steps(const Table& pilots, const Table& expected,
                                      const std::vector<double>& noise);

}  // namespace gr::bpring::ofdm
