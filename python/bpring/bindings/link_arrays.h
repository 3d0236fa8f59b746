// NumPy arrays as the link's kernels take them.
#pragma once

#include <gnuradio/bpring/link/layout.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

namespace py = pybind11;
using namespace gr::bpring::link;
using std::size_t;

template <typename T>
using Packed = py::array_t<T, py::array::c_style>;
using Strided = py::array_t<Sample, 0>;

inline void require(bool holds, const char* message) {
    if (!holds) throw py::value_error(message);
}

// Taking the GIL back can cost a thread switch, which is more than a small kernel takes.
template <typename Kernel>
void run(size_t values, Kernel kernel) {
    if (values < 4096) return kernel();
    py::gil_scoped_release released;
    kernel();
}

inline Rows rows(const Strided& samples) {
    constexpr auto item = py::ssize_t(sizeof(Sample));
    require(samples.ndim() == 2 && samples.strides(0) >= 0 && samples.strides(0) % item == 0 &&
                (samples.size() == 0 || samples.shape(1) == 1 || samples.strides(1) == item),
            "samples must be (antennas, count), with each row contiguous");
    return {samples.data(), size_t(samples.shape(0)), size_t(samples.shape(1)),
            size_t(samples.strides(0) / item)};
}

inline Spectra spectra_of(const Packed<Sample>& spectra, const Layout& layout, size_t least) {
    require(spectra.ndim() == 3 && spectra.shape(0) > 0 && size_t(spectra.shape(1)) >= least &&
                size_t(spectra.shape(2)) == layout.fft_len,
            "spectra must be (antennas, symbols, fft_len), with enough symbols");
    return {spectra.data(), size_t(spectra.shape(0)), size_t(spectra.shape(1))};
}

template <typename T>
std::vector<T> copied(const Packed<T>& values) {
    return {values.data(), values.data() + values.size()};
}
