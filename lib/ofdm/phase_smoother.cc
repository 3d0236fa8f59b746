#include "ofdm/phase_smoother.h"

#include <cmath>
#include <limits>

#include "ofdm/arithmetic.h"

namespace gr::bpring::ofdm {
namespace {

// Variances of the phase's random step, from a clean oscillator to one that is barely usable.
constexpr double kWanders[] = {1e-7, 1e-5, 1e-4, 1e-3, 1e-2};
constexpr double kRateWander = 1e-4;  // as a share of the phase's
// How well the training fixes phase and rate, as shares of one reading's variance.
constexpr double kFirstPhaseVar = 0.1, kFirstRateVar = 0.005;

struct State {
    double phase, rate, phase_var, covariance, rate_var;
    State after(double steps, double wander) const;
};

struct Step {
    State predicted, corrected;
};

State State::after(double steps, double wander) const {
    return {phase + steps * rate, rate,
            phase_var + steps * (2 * covariance + steps * rate_var + wander),
            covariance + steps * rate_var, rate_var + steps * wander * kRateWander};
}

// Fills `steps`, and returns minus twice the readings' log-likelihood.
double filter(const std::vector<PhaseReading>& readings, double age, double wander,
              std::vector<Step>& steps) {
    // The training took any wander during it for a rate.
    const double first = readings[0].variance;
    const State trained{0, 0, kFirstPhaseVar * first, 0, kFirstRateVar * first + wander / 4};
    State state = trained.after(age, wander);
    double cost = 0;
    for (std::size_t i = 0; i < readings.size(); ++i) {
        double miss = readings[i].phase - state.phase;
        miss -= kTwoPi * std::rint(miss / kTwoPi);
        const double spread = state.phase_var + readings[i].variance;
        const double phase_gain = state.phase_var / spread, rate_gain = state.covariance / spread;
        cost += miss * miss / spread + std::log(spread);
        steps[i] = {state,
                    {state.phase + phase_gain * miss, state.rate + rate_gain * miss,
                     state.phase_var * (1 - phase_gain), state.covariance * (1 - phase_gain),
                     state.rate_var - rate_gain * state.covariance}};
        state = steps[i].corrected.after(1, wander);
    }
    return cost;
}

}  // namespace

std::vector<double> smooth_phases(const std::vector<PhaseReading>& readings, double age) {
    if (readings.empty()) return {};
    std::vector<Step> best(readings.size()), trial(readings.size());
    double least = std::numeric_limits<double>::infinity();
    for (const double wander : kWanders) {
        const double cost = filter(readings, age, wander, trial);
        if (cost < least) {
            least = cost;
            best.swap(trial);
        }
    }
    const State last = best.back().corrected;

    // The Rauch-Tung-Striebel pass, which lets later readings improve earlier phases.
    std::vector<double> phases(readings.size(), last.phase);
    double rate = last.rate;
    for (std::size_t i = readings.size() - 1; i-- > 0;) {
        const State &now = best[i].corrected, &next = best[i + 1].predicted;
        const double phase_miss = phases[i + 1] - next.phase, rate_miss = rate - next.rate;
        const double det = next.phase_var * next.rate_var - next.covariance * next.covariance;
        const double u = (next.rate_var * phase_miss - next.covariance * rate_miss) / det;
        const double v = (next.phase_var * rate_miss - next.covariance * phase_miss) / det;
        phases[i] = now.phase + now.phase_var * u + now.covariance * (u + v);
        rate = now.rate + now.covariance * u + now.rate_var * (u + v);
    }
    return phases;
}

}  // namespace gr::bpring::ofdm
