// A frame format's description, checked so that no index in it can lead outside an array.
#pragma once

#include <gnuradio/bpring/ofdm/format.h>

#include "arrays.h"

namespace gr::bpring::ofdm {

inline std::shared_ptr<Carriers> make_carriers(size_t fft_len, int edge, std::vector<size_t> pilots,
                                               std::vector<size_t> data,
                                               const Packed<float>& basis) {
    require(fft_len % 16 == 0 && edge > 2 && size_t(2 * edge) < fft_len,
            "the band must fit in the FFT");
    std::vector<int> used;
    for (int k = -edge; k <= edge; ++k) {
        if (k) used.push_back(k);
    }
    require(size_t(basis.size()) == used.size() * used.size(), "the basis must be square");
    for (const auto* indices : {&pilots, &data}) {
        require(indices->size() > 1 &&
                    *std::max_element(indices->begin(), indices->end()) < used.size(),
                "pilots and data must be among the used subcarriers");
    }
    return std::make_shared<Carriers>(fft_len, used, pilots, data, basis.data());
}

inline std::shared_ptr<Training> make_training(std::shared_ptr<Carriers> carriers,
                                               const Packed<Sample>& values,
                                               std::vector<std::int64_t> bodies, size_t prefix) {
    require(values.ndim() == 3 && values.size() > 0 && size_t(values.shape(0)) == bodies.size() &&
                size_t(values.shape(2)) == carriers->used.size() && prefix > 0,
            "values must be (symbols, streams, used)");
    return std::make_shared<Training>(
        Training{carriers, size_t(values.shape(1)), copied(values), bodies, prefix});
}

inline Preface make_preface(const Training& training, size_t header_symbols, size_t real_symbols,
                            size_t preamble_len) {
    require(real_symbols <= header_symbols && header_symbols < training.symbols() &&
                preamble_len >= training.prefix + training.carriers->fft_len,
            "the preamble, the training or the header is too short");
    return {training, header_symbols, real_symbols, preamble_len};
}

inline std::shared_ptr<Plan> make_plan(std::shared_ptr<Training> preface, size_t header_symbols,
                                       size_t repeat, std::shared_ptr<Training> training,
                                       std::vector<double> cyclic_shifts, bool smooth,
                                       std::int64_t first_body, size_t prefix,
                                       const Packed<Sample>& pilots,
                                       const Packed<float>& pilot_signs) {
    require(preface && header_symbols < preface->symbols() && repeat > 0 &&
                repeat < preface->symbols() && preface->streams < preface->symbols(),
            "the preface is too short");
    const Training& own = training ? *training : *preface;
    require(own.carriers->used.size() >= preface->carriers->used.size() &&
                cyclic_shifts.size() == own.streams &&
                size_t(pilots.size()) == kPilotPeriod * own.streams * own.carriers->pilots.size() &&
                pilot_signs.size() > 0,
            "the payload's tables do not fit its training");
    return std::make_shared<Plan>(Plan{preface, header_symbols, repeat, training, cyclic_shifts,
                                       smooth, first_body, prefix, copied(pilots),
                                       copied(pilot_signs)});
}

inline void bind_format(py::module_& module) {
    using namespace py::literals;
    module.attr("PILOT_PERIOD") = kPilotPeriod;
    module.attr("LARGEST_CLOCK_OFFSET") = kLargestClockOffset;
    py::class_<Carriers, std::shared_ptr<Carriers>>(module, "Carriers")
        .def(py::init(&make_carriers));
    py::class_<Training, std::shared_ptr<Training>>(module, "Training")
        .def(py::init(&make_training));
    py::class_<Preface>(module, "Preface").def(py::init(&make_preface));
    py::class_<Plan, std::shared_ptr<Plan>>(module, "Plan").def(py::init(&make_plan));
}

}  // namespace gr::bpring::ofdm
