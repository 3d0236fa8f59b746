// The link's kernels. Shapes are checked here only so that no call can read outside an array.
#include <gnuradio/bpring/link/resampler.h>
#include <gnuradio/bpring/link/viterbi.h>

#include "link_arrays.h"
#include "link_frames.h"

namespace {

Packed<std::uint8_t> py_convolve(const Packed<std::uint8_t>& data) {
    Packed<std::uint8_t> out(py::ssize_t(coded_bits(size_t(data.size()))));
    convolve(data.data(), size_t(data.size()), out.mutable_data());
    return out;
}

Packed<std::uint8_t> py_decode(const Strided<float>& llrs, const Packed<std::uint32_t>& sources,
                               size_t bytes, bool is_coded) {
    const size_t stride = row_stride(llrs), symbols = size_t(llrs.shape(0)),
                 width = size_t(llrs.shape(1));
    require(llrs.size() == sources.size(), "llrs and sources must have the same size");
    Packed<std::uint8_t> out{py::ssize_t(bytes)};
    std::uint8_t* first = out.mutable_data();
    without_gil([&] {
        std::vector<float> sums(is_coded ? coded_bits(bytes) : 8 * bytes);
        for (size_t s = 0; s < symbols; ++s) {
            combine_llrs(llrs.data() + s * stride, sources.data() + s * width, width, sums.data(),
                         sums.size());
        }
        if (is_coded) return viterbi(sums.data(), bytes, first);
        for (size_t i = 0; i < sums.size(); ++i)
            first[i / 8] = std::uint8_t((i % 8 ? first[i / 8] << 1 : 0) | (sums[i] > 0));
    });
    return out;
}

Packed<Sample> py_resample(const Strided<Sample>& samples, const Packed<double>& positions) {
    const Rows view = rows(samples);
    const auto count = size_t(positions.size());
    Packed<Sample> out({count, view.antennas});
    Sample* first = out.mutable_data();
    without_gil([&] { resample(view, positions.data(), count, first); });
    return out;
}

}  // namespace

PYBIND11_MODULE(_link, module) {
    module.attr("RESAMPLER_REACH") = kResamplerReach;
    module.attr("TAIL_BITS") = kTailBits;
    module.def("convolve", py_convolve);
    module.def("decode", py_decode);
    module.def("resample", py_resample);
    bind_frames(module);
}
