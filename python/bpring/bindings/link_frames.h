// Finding and demodulating frames. Each call takes all the frames at hand: handing the GIL back
// and forth for each one would keep a flowgraph's blocks from running side by side.
#pragma once

#include <gnuradio/bpring/link/payload_reader.h>

#include <algorithm>
#include <cstdlib>

#include "link_arrays.h"

inline Acquirer make_acquirer(size_t fft_len, size_t cp_len, const Packed<int>& used,
                              const Packed<size_t>& pilots, const Packed<size_t>& data,
                              const Packed<Sample>& chirps, const Packed<float>& pilot_signs,
                              const Packed<float>& basis,
                              const Packed<std::uint32_t>& header_sources) {
    const Layout layout{fft_len,      cp_len,         copied(used),       copied(pilots),
                        copied(data), copied(chirps), copied(pilot_signs)};
    const size_t count = layout.used.size(), places = size_t(header_sources.size());
    const auto is_inside = [&](int k) { return size_t(std::abs(k)) < fft_len / 2; };
    const auto is_used = [&](size_t index) { return index < count; };
    require(layout.period() >= 2 && cp_len > 0 && cp_len < fft_len && data.size() > 0 &&
                pilot_signs.size() > 0 && layout.chirps.size() == kTrainingSymbols * count &&
                size_t(basis.size()) == count * count && places > 0 &&
                places % (kTrainingSymbols * layout.data.size()) == 0 &&
                std::all_of(layout.used.begin(), layout.used.end(), is_inside) &&
                std::all_of(layout.pilots.begin(), layout.pilots.end(), is_used) &&
                std::all_of(layout.data.begin(), layout.data.end(), is_used),
            "the layout's tables do not fit one another");
    return Acquirer(layout, basis.data(), copied(header_sources));
}

inline auto py_find(const Acquirer& acquirer, const Strided<Sample>& samples) {
    const Rows view = rows(samples);
    py::gil_scoped_release released;
    return find_preambles(view, acquirer.layout().period());
}

inline auto py_open(const Acquirer& acquirer, const Strided<Sample>& samples, std::int64_t start,
                    const std::vector<std::int64_t>& preamble_ends) {
    const Stream stream{rows(samples), start};
    py::gil_scoped_release released;
    std::vector<Opening> openings;
    for (const std::int64_t end : preamble_ends) openings.push_back(acquirer.open(stream, end));
    return openings;
}

inline PayloadReader make_reader(const Acquirer& acquirer, const Opening& opening, size_t streams,
                                 size_t symbols) {
    require(streams >= 1 && streams <= kTrainingSymbols, "streams must be from 1 to 4");
    return PayloadReader(acquirer, opening, streams, symbols);
}

inline void py_read(
    const Strided<Sample>& samples, std::int64_t start,
    const std::vector<std::pair<PayloadReader*, std::int64_t>>& readers_and_limits) {
    const Stream stream{rows(samples), start};
    py::gil_scoped_release released;
    for (const auto& [reader, limit] : readers_and_limits) {
        require(reader && reader->opening().known.antennas == stream.rows.antennas,
                "samples must have the frame's antennas");
        reader->read(stream, limit);
    }
}

// y, h, each antenna's SNR, the frequency, the drift and the condition number.
inline py::tuple py_result(const py::object& self) {
    const auto& reader = self.cast<const PayloadReader&>();
    const Tracker& tracker = reader.tracker();
    const Estimate& estimate = tracker.estimate();
    const Correction& correction = reader.opening().correction;
    const size_t data = tracker.layout().data.size();
    Packed<Sample> h({data, estimate.antennas, estimate.streams});
    tracker.channel(h.mutable_data());
    const Packed<Sample> y({estimate.antennas, reader.symbols(), data}, reader.y().data(), self);
    return py::make_tuple(y, h, antenna_snrs(tracker.layout(), estimate), correction.frequency,
                          tracker.drift(), condition_number(estimate, correction.gain.data()));
}

inline void bind_frames(py::module_& module) {
    module.attr("SEARCH_MARGIN") = kSearchMargin;
    py::class_<Opening>(module, "Opening")
        .def_readonly("header", &Opening::header)
        .def_readonly("start", &Opening::start);
    py::class_<Acquirer>(module, "Acquirer")
        .def(py::init(&make_acquirer))
        .def("find", py_find)
        .def("open", py_open)
        .def("before", &Acquirer::before)
        .def("after", &Acquirer::after);
    py::class_<PayloadReader>(module, "PayloadReader")
        .def(py::init(&make_reader), py::keep_alive<1, 2>())
        .def("complete", &PayloadReader::complete)
        .def("next_sample", &PayloadReader::next_sample)
        .def("result", py_result);
    module.def("read_payloads", py_read);
}
