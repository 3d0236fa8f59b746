// A Kalman smoother for a phase that turns steadily and also wanders, by an unknown amount.
#pragma once

#include <vector>

namespace gr::bpring::ofdm {

struct PhaseReading {
    double phase, variance;
};

// The phase at each reading, under the amount of wander that explains them best. Phase and
// frequency were measured, and taken out, `age` steps before the first.
std::vector<double> smooth_phases(const std::vector<PhaseReading>& readings, double age);

}  // namespace gr::bpring::ofdm
