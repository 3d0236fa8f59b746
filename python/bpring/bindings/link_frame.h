// The classes that work on a frame's spectra.
#pragma once

#include <gnuradio/bpring/link/tracker.h>
#include <gnuradio/bpring/link/window_placer.h>

#include <algorithm>

#include "link_arrays.h"

inline Layout make_layout(size_t fft_len, size_t cp_len, const Packed<int>& used,
                          const Packed<size_t>& pilots, const Packed<size_t>& data,
                          const Packed<Sample>& chirps) {
    Layout layout{fft_len, cp_len, copied(used), copied(pilots), copied(data), copied(chirps)};
    const size_t count = layout.used.size();
    const auto is_inside = [&](int k) { return size_t(std::abs(k)) < fft_len / 2; };
    const auto is_used = [&](size_t index) { return index < count; };
    require(count > 0 && cp_len > 0 && layout.chirps.size() == kTrainingSymbols * count &&
                std::all_of(layout.used.begin(), layout.used.end(), is_inside) &&
                std::all_of(layout.pilots.begin(), layout.pilots.end(), is_used) &&
                std::all_of(layout.data.begin(), layout.data.end(), is_used),
            "the layout's tables do not fit one another");
    return layout;
}

inline Estimator make_estimator(const Layout& layout, const Packed<float>& basis) {
    require(size_t(basis.size()) == layout.used.size() * layout.used.size(),
            "basis must be (used, used)");
    return Estimator(layout, basis.data());
}

inline int py_shift(const WindowPlacer& placer, const Packed<Sample>& spectra) {
    const Spectra training = spectra_of(spectra, placer.layout(), kTrainingSymbols);
    int shift = 0;
    run(size_t(spectra.size()), [&] { shift = placer.shift(training); });
    return shift;
}

inline Packed<float> py_header_llrs(const Estimator& estimator, const Packed<Sample>& spectra) {
    const Spectra known = spectra_of(spectra, estimator.layout(), 2 * kTrainingSymbols);
    Packed<float> out({known.symbols - kTrainingSymbols, estimator.layout().data.size()});
    float* first = out.mutable_data();
    run(size_t(spectra.size()), [&] { estimator.header_llrs(known, first); });
    return out;
}

inline Tracker make_tracker(const Estimator& estimator, const Packed<Sample>& spectra,
                            const Packed<std::uint8_t>& header_bits, size_t streams) {
    const Layout& layout = estimator.layout();
    const Spectra known = spectra_of(spectra, layout, 2 * kTrainingSymbols);
    require(size_t(header_bits.size()) == (known.symbols - kTrainingSymbols) * layout.data.size(),
            "header_bits must be (header symbols, data)");
    require(streams >= 1 && streams <= kTrainingSymbols, "streams must be from 1 to 4");
    Estimate estimate;
    run(size_t(spectra.size()),
        [&] { estimate = estimator.estimate(known, header_bits.data(), streams); });
    return Tracker(layout, std::move(estimate));
}

inline Packed<Sample> py_track(Tracker& tracker, const Packed<Sample>& spectra,
                               const Packed<float>& signs, int shift) {
    const Spectra payload = spectra_of(spectra, tracker.layout(), 0);
    require(
        payload.antennas == tracker.estimate().antennas && payload.symbols == size_t(signs.size()),
        "spectra must match the estimate's antennas, and have a sign for each symbol");
    Packed<Sample> out({payload.symbols, tracker.layout().data.size(), payload.antennas});
    Sample* first = out.mutable_data();
    run(size_t(out.size()), [&] { tracker.track(payload, signs.data(), shift, first); });
    return out;
}

inline Packed<Sample> py_channel(const Tracker& tracker) {
    const Estimate& estimate = tracker.estimate();
    Packed<Sample> out({tracker.layout().data.size(), estimate.antennas, estimate.streams});
    tracker.channel(out.mutable_data());
    return out;
}

inline double py_condition_number(const Tracker& tracker, const Packed<float>& gain) {
    require(size_t(gain.size()) == tracker.estimate().antennas, "gain must be (antennas,)");
    return condition_number(tracker.estimate(), gain.data());
}

inline void bind_frame_classes(py::module_& module) {
    py::class_<Layout>(module, "Layout").def(py::init(&make_layout));
    py::class_<WindowPlacer>(module, "WindowPlacer").def(py::init<Layout>()).def("shift", py_shift);
    py::class_<Estimator>(module, "Estimator")
        .def(py::init(&make_estimator))
        .def("header_llrs", py_header_llrs);
    py::class_<Tracker>(module, "Tracker")
        .def(py::init(&make_tracker))
        .def("track", py_track)
        .def("channel", py_channel)
        .def("drift", &Tracker::drift)
        .def("delay", &Tracker::delay)
        .def("condition_number", py_condition_number)
        .def("gain", [](const Tracker& tracker) { return tracker.estimate().gain; })
        .def("turn", [](const Tracker& tracker) { return tracker.estimate().turn; })
        .def("snrs", [](const Tracker& tracker) {
            return antenna_snrs(tracker.layout(), tracker.estimate());
        });
}
