// Sums over one period of the preamble. Doubles hold the square of any float, so any level works.
#pragma once

#include <gnuradio/bpring/link/samples.h>

#include "link/arithmetic.h"

namespace gr::bpring::link {

struct Period {
    const Sample* samples;
    Complex mean;
    double energy;  // about the mean; 0 if the period is constant or not finite
};

inline Period measure_period(const Sample* samples, std::size_t length) {
    Complex sum = 0;
    double squares = 0;
    for (std::size_t i = 0; i < length; ++i) {
        sum += Complex(samples[i]);
        squares += power(Complex(samples[i]));
    }
    const double energy = squares - power(sum) / length;
    // What is left of a constant is rounding error. NaN fails the comparison too.
    if (!(energy > 1e-13 * squares)) return {samples, 0, 0};
    return {samples, sum / double(length), energy};
}

// The sum of later * conj(earlier), each about its own mean, which removes any DC offset exactly.
inline Complex correlate(const Period& later, const Period& earlier, std::size_t length) {
    if (later.energy == 0 || earlier.energy == 0) return 0;
    Complex sum = 0;
    for (std::size_t i = 0; i < length; ++i) {
        sum += times(Complex(later.samples[i]), std::conj(Complex(earlier.samples[i])));
    }
    return sum - double(length) * times(later.mean, std::conj(earlier.mean));
}

}  // namespace gr::bpring::link
