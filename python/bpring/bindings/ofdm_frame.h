// One frame's estimate, and soft symbols to improve it with.
#pragma once

#include <gnuradio/bpring/ofdm/frame.h>

#include "rows.h"

namespace gr::bpring::ofdm {

inline size_t data_of(const Frame& frame) {
    return frame.plan().payload_training().carriers->data.size();
}
inline size_t streams_of(const Frame& frame) { return frame.plan().payload_training().streams; }

inline std::unique_ptr<Frame> make_frame(const Strided<Sample>& samples, std::int64_t start,
                                         const Opening& opening, const Packed<Sample>& factors,
                                         std::shared_ptr<Plan> plan, size_t symbols) {
    const Stream stream{rows(samples), start};
    require(
        plan && symbols > 0 && !opening.corrections.empty() &&
            opening.corrections.back().antenna < stream.rows.antennas &&
            size_t(factors.size()) == plan->header_symbols * plan->preface->carriers->data.size(),
        "the opening, its factors and the plan do not fit each other");
    return without_gil([&] { return Frame::make(stream, opening, factors.data(), plan, symbols); });
}

inline py::tuple observe(const Frame& frame, size_t first, size_t count) {
    require(first < frame.symbols(), "there is no such symbol");
    count = std::min(count, frame.symbols() - first);
    Packed<Sample> y({frame.antennas(), count, data_of(frame)});
    Packed<Sample> h(
        {frame.steady() ? 1 : count, data_of(frame), frame.antennas(), streams_of(frame)});
    {
        std::optional<WithoutGil> released;
        Sample *y_first = y.mutable_data(), *h_first = h.mutable_data();
        // With one channel for all symbols, it is over sooner than the GIL would come back.
        if (h.size() > 4096) released.emplace();
        frame.observe(first, count, y_first, h_first);
    }
    return py::make_tuple(y, h);
}

inline const Sample* checked(const Frame& frame, size_t count, const Packed<Sample>& means) {
    require(size_t(means.size()) == count * data_of(frame) * streams_of(frame),
            "means must be (symbols, data, streams)");
    return means.data();
}

inline size_t followed_from(const Frame& frame, size_t first) {
    require(first < frame.symbols() && first % frame.followed_symbols() == 0,
            "no block begins there");
    return std::min(frame.followed_symbols(), frame.symbols() - first);
}

inline Packed<Sample> py_soft_symbols(const Packed<float>& llrs, const Expansion& point) {
    require(llrs.ndim() > 1 && llrs.size() > 0, "llrs must be (..., bits)");
    auto shape = shape_of(llrs);
    const auto bits = size_t(shape.back());
    shape.pop_back();
    Packed<Sample> means(shape);
    soft_symbols(llrs.data(), size_t(means.size()), bits, point, means.mutable_data());
    return means;
}

inline void bind_frame(py::module_& module) {
    module.def("soft_symbols", py_soft_symbols);
    py::class_<Frame>(module, "Frame")
        .def(py::init(&make_frame))
        .def_property_readonly("end", &Frame::end)
        .def_property_readonly("staleness", &Frame::staleness)
        .def("start_following", &Frame::start_following)
        .def("observe", observe)
        .def("predict",
             [](Frame& frame, size_t first) { followed_from(frame, first), frame.predict(first); })
        .def("follow",
             [](Frame& frame, size_t first, const Packed<Sample>& means) {
                 frame.follow(first, checked(frame, followed_from(frame, first), means));
             })
        .def("refit",
             [](Frame& frame, const Packed<Sample>& means) {
                 const Sample* all = checked(frame, frame.symbols(), means);
                 without_gil([&] { frame.refit(all); });
             })
        .def("quality",
             [](const Frame& frame) {
                 const Quality of = frame.quality();
                 return py::make_tuple(of.signal, of.noise, of.interference, of.carrier_offset,
                                       of.clock_offset, of.condition_number, of.clipped);
             })
        .def("channel", [](const Frame& frame) {
            Packed<Sample> h({frame.plan().payload_training().carriers->used.size(),
                              frame.antennas(), streams_of(frame)});
            frame.channel(h.mutable_data());
            return h;
        });
}

}  // namespace gr::bpring::ofdm
