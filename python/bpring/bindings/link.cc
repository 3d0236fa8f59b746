// The link's kernels. Shapes are checked here only so that no call can read outside an array.
#include <gnuradio/bpring/link/interleaver.h>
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

Packed<std::uint32_t> py_interleave(size_t bits, const std::vector<int>& pattern, size_t places,
                                    size_t step) {
    require(!pattern.empty() && pattern[0] && step <= places,
            "the first bit must be kept, and step must fit");
    Packed<std::uint32_t> out{py::ssize_t(places)};
    interleave(bits, pattern, places, step, out.mutable_data());
    return out;
}

// LLRs (symbols, width), the coded bit that each stands for, the size in bytes, and whether the
// convolutional code was used.
using Block = std::tuple<Strided<float>, Packed<std::uint32_t>, size_t, bool>;

std::vector<std::uint8_t> decode_block(const Block& block) {
    const auto& [llrs, sources, bytes, is_coded] = block;
    const size_t stride = row_stride(llrs), width = size_t(llrs.shape(1));
    require(llrs.size() == sources.size(), "llrs and sources must have the same size");
    std::vector<float> sums(is_coded ? coded_bits(bytes) : 8 * bytes);
    for (size_t s = 0; s < size_t(llrs.shape(0)); ++s) {
        combine_llrs(llrs.data() + s * stride, sources.data() + s * width, width, sums.data(),
                     sums.size());
    }
    std::vector<std::uint8_t> out(bytes);
    if (is_coded) {
        viterbi(sums.data(), bytes, out.data());
    } else {
        for (size_t i = 0; i < sums.size(); ++i)
            out[i / 8] |= std::uint8_t((sums[i] > 0) << (7 - i % 8));
    }
    return out;
}

py::list py_decode(const std::vector<Block>& blocks) {
    std::vector<std::vector<std::uint8_t>> decoded;
    without_gil([&] {
        for (const Block& block : blocks) decoded.push_back(decode_block(block));
    });
    py::list out;
    for (const auto& each : decoded)
        out.append(py::bytes(reinterpret_cast<const char*>(each.data()), each.size()));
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
    module.def("interleave", py_interleave);
    module.def("resample", py_resample);
    bind_frames(module);
}
