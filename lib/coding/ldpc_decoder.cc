#include <gnuradio/bpring/coding/ldpc.h>

#include <algorithm>
#include <cstring>
#include <memory>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/ldpc_decoder.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "coding/ldpc_layers-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::coding::HWY_NAMESPACE::ldpc {

// Beyond this, an LLR is more likely a burst of interference than that much more certain.
constexpr float kLargestLlr = 40;
constexpr size_t kWordRoom = LdpcCode::kColumns * LdpcCode::kLargestBlock;

template <class Floats>
HWY_INLINE void Quantise(Floats d, const float* llrs, Belief* out) {
    const hn::Rebind<Belief, Floats> narrow;
    const auto llr = hn::LoadU(d, llrs), limit = hn::Set(d, kLargestLlr);
    const auto known = hn::IfThenElseZero(hn::Eq(llr, llr), llr);
    const auto limited = hn::Min(hn::Max(known, hn::Neg(limit)), limit);
    const auto steps = hn::NearestInt(hn::Mul(limited, hn::Set(d, -kStepsInOneLlr)));
    hn::StoreU(hn::DemoteTo(narrow, steps), narrow, out);
}

// The LLRs as beliefs, in the order of sending.
void Gather(const float* llrs, const std::uint32_t* places, size_t width, size_t count,
            Belief* HWY_RESTRICT out) {
    const hn::ScalableTag<float> d;
    std::vector<Belief> row(width);
    for (size_t first = 0; first < count; first += width) {
        size_t i = 0;
        for (; i + hn::Lanes(d) <= width; i += hn::Lanes(d)) Quantise(d, llrs + first + i, &row[i]);
        for (; i < width; ++i) Quantise(hn::CappedTag<float, 1>(), llrs + first + i, &row[i]);
#pragma GCC unroll 4
        for (i = 0; i < width; ++i) out[first + i] = row[places[i]];
    }
}

void Assemble(const LdpcCode& code, Codewords::Share share, const Belief* sent, Belief* word) {
    const size_t once = share.data + share.parity;
    std::copy_n(sent, once, word);
    for (size_t first = once; first < share.sent; first += once) {
        for (size_t i = 0; i < std::min(once, share.sent - first); ++i)
            word[i] = Belief(std::clamp<int>(word[i] + sent[first + i], -kKnown, kKnown));
    }
    Belief* parity = word + code.data_bits();
    std::memmove(parity, word + share.data, share.parity * sizeof(Belief));
    std::fill(word + share.data, parity, kKnown);
    std::fill(parity + share.parity, word + code.length(), Belief(0));
}

// Replaces each sent bit's belief by what the rest of the codeword says of it.
void Extrinsic(const LdpcCode& code, Codewords::Share share, Belief* word, bool holds,
               Belief* HWY_RESTRICT sent) {
    constexpr int kLimit = int(kLargestLlr * kStepsInOneLlr);
    const size_t once = share.data + share.parity;
    std::memmove(word + share.data, word + code.data_bits(), share.parity * sizeof(Belief));
    for (size_t first = 0; first < share.sent; first += once) {
        const size_t count = std::min(once, share.sent - first);
        Belief* run = sent + first;
        if (holds) {  // It is then certain, however few iterations it took.
            for (size_t i = 0; i < count; ++i) run[i] = word[i] < 0 ? -kLimit : kLimit;
        } else {  // Beliefs that went round the code's cycles in vain are too sure of themselves.
            for (size_t i = 0; i < count; ++i)
                run[i] = Belief(std::clamp((word[i] - run[i]) * 5 / 8, -kLimit, kLimit));
        }
    }
}

void Pack(const Belief* beliefs, size_t bits, std::uint8_t* out) {
    const BeliefTag d;
    size_t i = 0;
    for (; hn::Lanes(d) >= 8 && i + hn::Lanes(d) <= bits; i += hn::Lanes(d)) {
        std::uint8_t bytes[8];
        hn::StoreMaskBits(d, hn::Lt(hn::LoadU(d, beliefs + i), hn::Zero(d)), bytes);
        std::copy_n(bytes, hn::Lanes(d) / 8, out + i / 8);
    }
    std::fill(out + i / 8, out + (bits + 7) / 8, std::uint8_t(0));
    for (; i < bits; ++i) out[i / 8] |= std::uint8_t((beliefs[i] < 0) << i % 8);
}

size_t Decode(const Codewords& words, const float* llrs, const std::uint32_t* places, size_t width,
              size_t iterations, std::uint8_t* message, float* extrinsic) {
    const std::unique_ptr<Belief[]> sent(new Belief[words.sent_bits + words.message_bits]);
    Belief *next = sent.get(), *const decoded = next + words.sent_bits, *end = decoded;
    Gather(llrs, places, width, words.sent_bits, next);
    Layers layers(words.code);
    size_t failures = 0;
    for (size_t index = 0; index < words.count; ++index) {
        const Codewords::Share share = words.share(index);
        Belief word[kWordRoom];
        Assemble(words.code, share, next, word);
        // Erased bits read as zeros, which is a codeword, but not one that anybody sent.
        const bool holds = layers.decode(word, iterations) &&
                           size_t(std::count(word, word + share.data, 0)) <= share.data / 2;
        failures += !holds;
        end = std::copy_n(word, share.data, end);
        if (extrinsic) Extrinsic(words.code, share, word, holds, next);
        next += share.sent;
    }
    Pack(decoded, words.message_bits, message);
    for (size_t first = 0; extrinsic && first < words.sent_bits; first += width) {
        for (size_t i = 0; i < width; ++i)
            extrinsic[first + places[i]] = sent[first + i] * (-1 / kStepsInOneLlr);
    }
    return failures;
}

}  // namespace gr::bpring::coding::HWY_NAMESPACE::ldpc

namespace gr::bpring::coding::HWY_NAMESPACE {
constexpr auto& DecodeLdpc = ldpc::Decode;
}
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::coding {

HWY_EXPORT(DecodeLdpc);

std::size_t ldpc_decode(const Codewords& words, const float* llrs, const std::uint32_t* places,
                        std::size_t width, std::size_t iterations, std::uint8_t* message,
                        float* extrinsic) {
    return HWY_DYNAMIC_DISPATCH(DecodeLdpc)(words, llrs, places, width, iterations, message,
                                            extrinsic);
}

}  // namespace gr::bpring::coding
#endif
