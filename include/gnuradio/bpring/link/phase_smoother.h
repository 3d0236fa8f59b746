// A Kalman smoother for a phase that turns steadily and also wanders, by an unknown amount.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::bpring::link {

struct PhaseReading {
    double phase, variance;
};

class PhaseSmoother {
public:
    // Phase and frequency were measured, and taken out, `age` steps before the first reading.
    explicit PhaseSmoother(double age) : age_(age) {}

    // The phase at each of the next readings, under the amount of wander that explains them best.
    std::vector<double> smooth(const std::vector<PhaseReading>& readings);

private:
    struct State {
        double phase, rate, phase_var, covariance, rate_var;
        State after(double steps, double wander) const;
    };
    struct Step {
        State predicted, corrected;
    };

    double filter(const std::vector<PhaseReading>& readings, double wander,
                  std::vector<Step>& steps) const;

    double age_;
    bool started_ = false;
    State last_{};
};

}  // namespace gr::bpring::link
