// The phase and the delay between two looks at the same subcarriers.
#pragma once

#include <gnuradio/bpring/ofdm/format.h>

#include "ofdm/arithmetic.h"

namespace gr::bpring::ofdm {

// The later look is the earlier times exp(j (phase - arm late)).
struct Turn {
    double phase = 0, late = 0;
    double information = 0;  // 1 over the variance of `late`
};

// How far a subcarrier turns, in radians, for a sample of delay.
inline double arm(const Carriers& carriers, size_t index) {
    return kTwoPi * carriers.used[index] / double(carriers.fft_len);
}

// A reading is later conj(earlier), scaled to the information in its phase. The delay must be
// small, and is held towards 0 as if it were known to within `usual`.
template <typename Arm>
Turn fit_turn(const Sample* readings, size_t count, Arm arm_of, double usual) {
    Complex total = 0, moment = 0;
    for (size_t i = 0; i < count; ++i) total += readings[i];
    if (power(total) == 0) return {};
    const Complex undo = std::conj(total) / magnitude(total);
    double weight = 0, first = 0, second = 0;
    for (size_t i = 0; i < count; ++i) {
        const double size = std::sqrt(power(readings[i])), lever = arm_of(i);
        moment += lever * Complex(readings[i]);
        weight += size, first += size * lever, second += size * lever * lever;
    }
    const double information = std::max(second - first * first / weight, 0.0);
    const double late = -times(moment, undo).imag() / (information + 1 / square(usual));
    return {std::arg(total) + late * first / weight, late, information};
}

}  // namespace gr::bpring::ofdm
