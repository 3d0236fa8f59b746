// Constants and complex arithmetic that the link's kernels share.
#pragma once

#include <complex>

namespace gr::bpring::link {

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
inline T power(std::complex<T> a) {
    return a.real() * a.real() + a.imag() * a.imag();
}

}  // namespace gr::bpring::link
