// The receive chain's kernels. A stream is an array (antennas, count), and its first sample's
// index.
#include <gnuradio/bpring/ofdm/search.h>
#include <gnuradio/bpring/ofdm/tones.h>

#include "ofdm_format.h"
#include "ofdm_frame.h"

using namespace gr::bpring;
using namespace gr::bpring::ofdm;

namespace {

using Samples = Strided<Sample>;

auto py_find_preambles(const Samples& samples, std::int64_t start, std::int64_t origin,
                       std::int64_t first, size_t count, size_t period) {
    const Stream stream{rows(samples), start};
    require(period > 0 && period % 4 == 0 && count > 0, "a period is a multiple of 4 samples");
    return without_gil([&] { return find_preambles(stream, origin, first, count, period); });
}

auto py_find_bare_trainings(const Samples& samples, std::int64_t start, std::int64_t origin,
                            std::int64_t first, size_t count, size_t period) {
    const Stream stream{rows(samples), start};
    return without_gil([&] { return find_bare_trainings(stream, origin, first, count, period); });
}

auto py_open_bare(const Samples& samples, std::int64_t start, const Preface& preface,
                  std::int64_t found, double offset) {
    return open_bare({rows(samples), start}, preface, found, offset);
}

Opening py_open(const Samples& samples, std::int64_t start, const Preface& preface,
                std::int64_t preamble_end, double offset) {
    const Stream stream{rows(samples), start};
    return without_gil([&] { return open(stream, preface, preamble_end, offset); });
}

template <auto step>
auto on_stream(ToneCanceller& self, const Samples& samples, std::int64_t start) {
    require(samples.writeable(), "the samples are cleaned in place");
    const Stream stream{rows(samples), start};
    return without_gil([&] { return (self.*step)(stream); });
}

}  // namespace

PYBIND11_MODULE(_ofdm, module) {
    bind_format(module);
    module.attr("SEARCH_HISTORY") = kSearchHistory;
    module.attr("SEARCH_LOOKAHEAD") = kSearchLookahead;
    module.attr("OFFSET_AMBIGUITY") = kOffsetAmbiguity;
    py::class_<Opening>(module, "Opening")
        .def_readonly("preamble_end", &Opening::preamble_end)
        .def_readonly("carrier_offset", &Opening::carrier_offset)
        .def_readonly("training_fit", &Opening::training_fit)
        .def_readonly("is_rotated", &Opening::is_rotated)
        .def_property_readonly("is_silent", [](const Opening& self) { return self.llrs.empty(); })
        .def_property_readonly("llrs", [](const Opening& self) {
            const size_t symbols = self.is_rotated.size();
            return Packed<float>({size_t(2), symbols, symbols ? self.llrs.size() / symbols / 2 : 0},
                                 self.llrs.data());
        });
    module.def("find_preambles", py_find_preambles);
    module.def("open", py_open);
    module.def("find_bare_trainings", py_find_bare_trainings);
    module.def("open_bare", py_open_bare);
    py::class_<ToneCanceller>(module, "ToneCanceller")
        .def(py::init<size_t, std::int64_t>())
        .def_property_readonly("history", &ToneCanceller::history)
        .def_property_readonly("suspects", &ToneCanceller::suspects)
        .def("clean", on_stream<&ToneCanceller::clean>)
        .def("adopt", on_stream<&ToneCanceller::adopt>)
        .def("power_at", &ToneCanceller::power_at);
    bind_frame(module);
}
