// The link's kernels. Shapes are checked here only so that no call can read outside an array.
#include <gnuradio/bpring/link/preamble.h>
#include <gnuradio/bpring/link/resampler.h>
#include <gnuradio/bpring/link/symbols.h>
#include <gnuradio/bpring/link/viterbi.h>

#include <algorithm>

#include "link_arrays.h"
#include "link_frame.h"

namespace {

auto py_find_preambles(const Strided& samples, size_t period) {
    const Rows view = rows(samples);
    require(period >= 2, "period must be at least 2");
    std::vector<std::pair<size_t, double>> found;
    run(size_t(samples.size()), [&] { found = find_preambles(view, period); });
    return found;
}

py::tuple py_fit_preamble(const Strided& samples, size_t period) {
    const Rows view = rows(samples);
    require(period >= 2 && view.count / period >= 2, "samples must hold two periods");
    const PreambleFit fit = fit_preamble(view, period);
    return py::make_tuple(fit.frequency, Packed<Sample>(samples.shape(0), fit.dc.data()),
                          Packed<float>(samples.shape(0), fit.gain.data()));
}

Packed<Sample> py_cut_symbols(const Strided& samples, size_t fft_len, size_t cp_len,
                              const Packed<Sample>& dc, const Packed<float>& gain, double frequency,
                              double phase) {
    const Rows view = rows(samples);
    require(cp_len < fft_len, "cp_len must be less than fft_len");
    require(dc.size() == samples.shape(0) && gain.size() == dc.size(),
            "dc and gain must have a value for each antenna");
    const size_t symbols = (view.count + cp_len) / (fft_len + cp_len);
    Packed<Sample> out({view.antennas, symbols, fft_len});
    Sample* first = out.mutable_data();
    const Correction correction{dc.data(), gain.data(), frequency, phase};
    run(size_t(out.size()),
        [&] { cut_symbols(view, symbols, fft_len, cp_len, correction, first); });
    return out;
}

Packed<float> py_combine_llrs(const Packed<float>& llrs, const Packed<std::uint32_t>& index,
                              size_t size, float limit) {
    require(llrs.size() == index.size(), "llrs and index must have the same size");
    Packed<float> out(py::ssize_t(size), nullptr);
    float* sums = out.mutable_data();
    const auto count = size_t(llrs.size());
    bool fits = false;
    run(count, [&] {
        std::fill_n(sums, size, 0.0f);
        fits = combine_llrs(llrs.data(), index.data(), count, limit, sums, size);
    });
    require(fits, "index must be less than size");
    return out;
}

Packed<std::uint8_t> py_viterbi(const Packed<float>& llrs) {
    const auto count = size_t(llrs.size());
    require(count % 16 == 2 * kTailBits, "llrs must cover whole bytes and the tail");
    Packed<std::uint8_t> out(py::ssize_t(count / 16), nullptr);
    std::uint8_t* first = out.mutable_data();
    run(count, [&] { viterbi(llrs.data(), count / 16, first); });
    return out;
}

Packed<Sample> py_resample(const Strided& samples, const Packed<double>& positions) {
    const Rows view = rows(samples);
    const auto count = size_t(positions.size());
    Packed<Sample> out({count, view.antennas});
    Sample* first = out.mutable_data();
    run(count, [&] { resample(view, positions.data(), count, first); });
    return out;
}

}  // namespace

PYBIND11_MODULE(_link, module) {
    module.attr("SEARCH_MARGIN") = kSearchMargin;
    module.attr("RESAMPLER_REACH") = kResamplerReach;
    module.attr("TAIL_BITS") = kTailBits;
    module.def("find_preambles", py_find_preambles);
    module.def("fit_preamble", py_fit_preamble);
    module.def("cut_symbols", py_cut_symbols);
    module.def("combine_llrs", py_combine_llrs);
    module.def("viterbi", py_viterbi);
    module.def("resample", py_resample);
    bind_frame_classes(module);
}
