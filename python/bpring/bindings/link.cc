// The link's kernels. Shapes are checked here only so that no call can read outside an array.
#include <gnuradio/bpring/link/preamble.h>
#include <gnuradio/bpring/link/resampler.h>
#include <gnuradio/bpring/link/symbols.h>
#include <gnuradio/bpring/link/tracker.h>
#include <gnuradio/bpring/link/viterbi.h>
#include <pybind11/complex.h>
#include <pybind11/numpy.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include <algorithm>

namespace py = pybind11;
using namespace gr::bpring::link;
using std::size_t;

namespace {

template <typename T>
using Packed = py::array_t<T, py::array::c_style>;
using Strided = py::array_t<Sample, 0>;

void require(bool holds, const char* message) {
    if (!holds) throw py::value_error(message);
}

// Taking the GIL back can cost a thread switch, which is more than a small kernel takes.
template <typename Kernel>
void run(size_t values, Kernel kernel) {
    if (values < 4096) return kernel();
    py::gil_scoped_release released;
    kernel();
}

Rows rows(const Strided& samples) {
    constexpr auto item = py::ssize_t(sizeof(Sample));
    require(samples.ndim() == 2 && samples.strides(0) >= 0 && samples.strides(0) % item == 0 &&
                (samples.size() == 0 || samples.shape(1) == 1 || samples.strides(1) == item),
            "samples must be (antennas, count), with each row contiguous");
    return {samples.data(), size_t(samples.shape(0)), size_t(samples.shape(1)),
            size_t(samples.strides(0) / item)};
}

template <typename T>
std::vector<T> copied(const Packed<T>& values) {
    return {values.data(), values.data() + values.size()};
}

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

Tracker make_tracker(size_t fft_len, size_t cp_len, const Packed<int>& pilots,
                     const Packed<int>& data, const Packed<Sample>& expected,
                     const Packed<float>& scale, double age) {
    require(expected.ndim() == 3 && expected.size() > 0 && expected.shape(2) == pilots.size(),
            "expected must be (cycle, antennas, pilots)");
    require(data.size() > 0 && scale.size() == data.size(), "scale must match data");
    TrackerSetup setup{
        size_t(expected.shape(1)), fft_len,       cp_len, copied(pilots), copied(data),
        copied(expected),          copied(scale), age};
    for (const std::vector<int>* each : {&setup.pilots, &setup.data}) {
        require(std::is_sorted(each->begin(), each->end()) && each->front() >= -int(fft_len / 2) &&
                    each->back() < int(fft_len / 2),
                "subcarriers must ascend, within the FFT");
    }
    return Tracker(std::move(setup));
}

Packed<Sample> py_track(Tracker& tracker, const Packed<Sample>& spectra, const Packed<float>& signs,
                        int shift) {
    const TrackerSetup& setup = tracker.setup();
    const auto symbols = size_t(signs.size());
    require(size_t(spectra.size()) == setup.antennas * symbols * setup.fft_len,
            "spectra must be (antennas, symbols, fft_len)");
    Packed<Sample> out({symbols, setup.data.size(), setup.antennas});
    Sample* first = out.mutable_data();
    run(size_t(out.size()),
        [&] { tracker.track(spectra.data(), symbols, signs.data(), shift, first); });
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
    py::class_<Tracker>(module, "Tracker")
        .def(py::init(&make_tracker))
        .def("track", py_track)
        .def("delay", &Tracker::delay);
}
