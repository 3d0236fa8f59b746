// Constants and complex arithmetic that the chain's kernels share.
#pragma once

#include <gnuradio/bpring/samples.h>

#include <algorithm>
#include <cmath>
#include <vector>

namespace gr::bpring::ofdm {

using std::size_t;
using Complex = std::complex<double>;

constexpr double kTwoPi = 6.283185307179586;
constexpr double kLeastNoise = 1e-6;  // of the signal's power, so that no SNR is infinite
constexpr double kUsualClockOffset = 50e-6;

// Without the standard's recovery of infinities, which stops vectorisation.
template <typename T>
inline std::complex<T> times(std::complex<T> a, std::complex<T> b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

template <typename T>
inline std::complex<T> times_conj(std::complex<T> a, std::complex<T> b) {
    return times(a, std::conj(b));
}

template <typename T>
inline T power(std::complex<T> a) {
    return a.real() * a.real() + a.imag() * a.imag();
}

inline double magnitude(Complex a) { return std::sqrt(power(a)); }
inline double square(double a) { return a * a; }

// exp(j angle), for an angle of any size: the square of Taylor's series for half of it.
inline Sample phasor(double angle) {
    constexpr double kRounder = 0x1.8p52;
    const double half = (angle - kTwoPi * (angle * (1 / kTwoPi) + kRounder - kRounder)) / 2,
                 s = half * half;
    const double real =
        1 + s * (-1.0 / 2 + s * (1.0 / 24 + s * (-1.0 / 720 +
                                                 s * (1.0 / 40320 + s * (-1.0 / 3628800 +
                                                                         s * (1.0 / 479001600))))));
    const double imag =
        half *
        (1 + s * (-1.0 / 6 + s * (1.0 / 120 +
                                  s * (-1.0 / 5040 + s * (1.0 / 362880 + s * (-1.0 / 39916800))))));
    return {float(real * real - imag * imag), float(2 * real * imag)};
}

inline double median(std::vector<double> values) {
    const auto middle = values.begin() + std::ptrdiff_t(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

// What the mean power of `count` values of unit Gaussian noise passes about once in 10^5 tries.
inline double chance_level(double count) { return 1 + 4.3 / std::sqrt(count) + 6 / count; }

}  // namespace gr::bpring::ofdm
