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

// exp(j angle), for an angle of any size, at single precision's speed.
inline Sample phasor(double angle) {
    const auto reduced = float(angle - kTwoPi * std::rint(angle / kTwoPi));
    return {std::cos(reduced), std::sin(reduced)};
}

inline double median(std::vector<double> values) {
    const auto middle = values.begin() + std::ptrdiff_t(values.size() / 2);
    std::nth_element(values.begin(), middle, values.end());
    return *middle;
}

// What the mean power of `count` values of unit Gaussian noise passes about once in 10^5 tries.
inline double chance_level(double count) { return 1 + 4.3 / std::sqrt(count) + 6 / count; }

}  // namespace gr::bpring::ofdm
