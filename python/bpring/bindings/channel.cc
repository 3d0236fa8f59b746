// Multipath and resampling.
#include <gnuradio/bpring/channel/multipath.h>
#include <gnuradio/bpring/channel/resampler.h>

#include "rows.h"

using gr::bpring::Sample;
using gr::bpring::channel::Resampler;

namespace {

Packed<Sample> py_echo(const Strided<Sample>& samples, const Packed<Sample>& knots, size_t spacing,
                       size_t skipped) {
    const auto view = rows(samples);
    require(knots.ndim() == 4 && knots.size() > 0 && size_t(knots.shape(3)) == view.antennas &&
                size_t(knots.shape(1)) <= view.count + 1 && spacing > 0,
            "knots must be (knots, taps, outputs, inputs)");
    const gr::bpring::channel::Taps taps{knots.data(),
                                         size_t(knots.shape(0)),
                                         size_t(knots.shape(1)),
                                         size_t(knots.shape(2)),
                                         spacing,
                                         skipped};
    Packed<Sample> out({taps.outputs, view.count + 1 - taps.delays});
    without_gil([&, first = out.mutable_data()] { echo(view, taps, first); });
    return out;
}

}  // namespace

PYBIND11_MODULE(_channel, module) {
    module.def("echo", py_echo);
    py::class_<Resampler>(module, "Resampler")
        .def(py::init([](double ratio) {
            require(ratio >= 1 && ratio <= 1e6, "ratio must be from 1 to 10^6");
            return Resampler(ratio);
        }))
        .def_property_readonly("reach", &Resampler::reach)
        .def("resample", [](const Resampler& self, const Strided<Sample>& samples,
                            const Packed<double>& positions) {
            const auto view = rows(samples);
            const auto count = size_t(positions.size());
            Packed<Sample> out({view.antennas, count});
            without_gil([&, first = out.mutable_data()] {
                self.resample(view, positions.data(), count, first);
            });
            return out;
        });
}
