// Complex products without the standard's recovery of infinities, which stops vectorisation.
#pragma once

#include <complex>

namespace gr::bpring::link {

constexpr double kTwoPi = 6.283185307179586;

template <typename T>
inline std::complex<T> times(std::complex<T> a, std::complex<T> b) {
    return {a.real() * b.real() - a.imag() * b.imag(), a.real() * b.imag() + a.imag() * b.real()};
}

template <typename T>
inline T power(std::complex<T> a) {
    return a.real() * a.real() + a.imag() * a.imag();
}

}  // namespace gr::bpring::link
