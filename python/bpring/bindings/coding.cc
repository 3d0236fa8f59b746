// The error-correcting codes.
#include <gnuradio/bpring/coding/convolutional.h>
#include <gnuradio/bpring/coding/interleaver.h>

#include "arrays.h"
#include "ldpc.h"

namespace {

using namespace gr::bpring::coding;

// A header is decoded in less time than it takes to get the GIL back.
constexpr size_t kLeastBitsWithoutGil = 2048;

Received received(const Packed<float>& llrs, const Packed<std::uint32_t>& sources) {
    require(llrs.size() == sources.size(), "llrs and sources must have the same size");
    return {llrs.data(), sources.data(), size_t(llrs.size())};
}

Packed<std::uint8_t> py_convolve(const std::string& data, size_t bits) {
    require(bits <= 8 * data.size(), "data has too few bits");
    Packed<std::uint8_t> out(py::ssize_t(coded_bits(bits)));
    convolve(reinterpret_cast<const std::uint8_t*>(data.data()), bits, out.mutable_data());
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

Packed<float> py_combine(const Packed<float>& llrs, const Packed<std::uint32_t>& sources,
                         size_t size) {
    return Packed<float>(py::ssize_t(size), combine(received(llrs, sources), size).data());
}

py::bytes py_viterbi(const Packed<float>& llrs, const Packed<std::uint32_t>& sources, size_t bits) {
    const Received block = received(llrs, sources);
    std::string out((bits + 7) / 8, 0);
    {
        std::optional<WithoutGil> released;
        if (bits >= kLeastBitsWithoutGil) released.emplace();
        viterbi(block, bits, reinterpret_cast<std::uint8_t*>(out.data()));
    }
    return out;
}

Packed<float> py_extrinsic(const Packed<float>& llrs, const Packed<std::uint32_t>& sources,
                           size_t bits) {
    const Received block = received(llrs, sources);
    Packed<float> out(shape_of(llrs));
    without_gil([&, first = out.mutable_data()] { extrinsic(block, bits, first); });
    return out;
}

}  // namespace

PYBIND11_MODULE(_coding, module) {
    module.attr("TAIL_BITS") = kTailBits;
    module.def("combine", py_combine);
    module.def("convolve", py_convolve);
    module.def("extrinsic", py_extrinsic);
    module.def("interleave", py_interleave);
    module.def("viterbi", py_viterbi);
    bind_ldpc(module);
}
