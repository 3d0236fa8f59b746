#include <gnuradio/bpring/link/viterbi.h>

#include <algorithm>
#include <bitset>
#include <memory>
#include <stdexcept>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "link/viterbi.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::link::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// A state is the last six bits, the newest highest. States 2j and 2j + 1 lead to j and j + 32,
// and the four branches of that butterfly have the same metric up to its sign.
constexpr std::size_t kStates = 64, kHalf = kStates / 2;
constexpr std::size_t kStepsBetweenShifts = 32;

using Tag = hn::CappedTag<float, 16>;

HWY_INLINE std::uint64_t Bits(hn::Mask<Tag> mask) {
    std::uint8_t bytes[8] = {};
    hn::StoreMaskBits(Tag(), mask, bytes);
    return bytes[0] | bytes[1] << 8;
}

// One step of the trellis. Returns a bit for each new state: whether it came from an odd one.
HWY_INLINE std::uint64_t Advance(const float* llrs, const float (&signs)[2][kHalf],
                                 float (&metrics)[kStates]) {
    const Tag d;
    const auto first = hn::Set(d, llrs[0]), second = hn::Set(d, llrs[1]);
    HWY_ALIGN float next[kStates];
    std::uint64_t choices = 0;
    for (std::size_t j = 0; j < kHalf; j += hn::Lanes(d)) {
        hn::Vec<Tag> even, odd;
        hn::LoadInterleaved2(d, metrics + 2 * j, even, odd);
        const auto branch = hn::MulAdd(first, hn::Load(d, signs[0] + j),
                                       hn::Mul(second, hn::Load(d, signs[1] + j)));
        const auto even_0 = hn::Add(even, branch), odd_0 = hn::Sub(odd, branch);
        const auto even_1 = hn::Sub(even, branch), odd_1 = hn::Add(odd, branch);
        hn::Store(hn::Max(even_0, odd_0), d, next + j);
        hn::Store(hn::Max(even_1, odd_1), d, next + j + kHalf);
        choices |= (Bits(hn::Gt(odd_0, even_0)) | Bits(hn::Gt(odd_1, even_1)) << kHalf) << j;
    }
    for (std::size_t j = 0; j < kStates; j += hn::Lanes(d))
        hn::Store(hn::Load(d, next + j), d, metrics + j);
    return choices;
}

void Viterbi(const float* llrs, std::size_t bytes, std::uint8_t* out) {
    const Tag d;
    const std::size_t steps = 8 * bytes + kTailBits;
    const std::unique_ptr<std::uint64_t[]> choices(new std::uint64_t[steps]);
    HWY_ALIGN float signs[2][kHalf], metrics[kStates];
    for (std::size_t j = 0; j < kStates; ++j) {
        const unsigned taps = unsigned(j % kHalf * 2) & kGenerators[j / kHalf];
        signs[j / kHalf][j % kHalf] = std::bitset<7>(taps).count() % 2 ? 1.0f : -1.0f;
        metrics[j] = j == 0 ? 0.0f : -1e30f;
    }
    for (std::size_t first = 0; first < steps; first += kStepsBetweenShifts) {
        for (std::size_t step = first; step < std::min(first + kStepsBetweenShifts, steps);
             ++step) {
            choices[step] = Advance(llrs + 2 * step, signs, metrics);
        }
        // Metrics would otherwise grow until small LLRs were lost in rounding.
        const auto shift = hn::Set(d, hn::GetLane(hn::Load(d, metrics)));
        for (std::size_t j = 0; j < kStates; j += hn::Lanes(d)) {
            hn::Store(hn::Sub(hn::Load(d, metrics + j), shift), d, metrics + j);
        }
    }

    // Each step back reveals the bit that entered the state kTailBits steps before.
    std::uint64_t path = 0;
    for (std::size_t byte = bytes; byte-- > 0;) {
        std::uint64_t value = 0;
        for (std::size_t bit = 8; bit-- > 0;) {
            const std::uint64_t oldest = choices[8 * byte + bit + kTailBits] >> path % kStates & 1;
            path = 2 * path + oldest;
            value |= oldest << (7 - bit);
        }
        out[byte] = std::uint8_t(value);
    }
}

}  // namespace gr::bpring::link::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::link {

HWY_EXPORT(Viterbi);

void viterbi(const float* llrs, std::size_t bytes, std::uint8_t* out) {
    HWY_DYNAMIC_DISPATCH(Viterbi)(llrs, bytes, out);
}

void convolve(const std::uint8_t* data, std::size_t bytes, std::uint8_t* out) {
    unsigned recent = 0;
    for (std::size_t i = 0; i < 8 * bytes + kTailBits; ++i) {
        const unsigned bit = i < 8 * bytes ? data[i / 8] >> (7 - i % 8) & 1 : 0;
        recent = recent >> 1 | bit << kTailBits;
        for (const unsigned generator : kGenerators)
            *out++ = std::bitset<7>(recent & generator).count() % 2;
    }
}

void combine_llrs(const float* llrs, const std::uint32_t* index, std::size_t count, float* sums,
                  std::size_t size) {
    // Beyond this, an LLR is more likely a burst of interference than that much more certain.
    constexpr float kLimit = 40;
    // Limiting in a loop of its own lets the compiler vectorise it.
    constexpr std::size_t kRun = 64;
    for (std::size_t first = 0; first < count; first += kRun) {
        const std::size_t run = std::min(kRun, count - first);
        float limited[kRun];
        for (std::size_t i = 0; i < run; ++i) {
            const float llr = llrs[first + i], known = llr == llr ? llr : 0.0f;
            limited[i] = std::min(std::max(known, -kLimit), kLimit);
        }
        for (std::size_t i = 0; i < run; ++i) {
            if (index[first + i] >= size) throw std::out_of_range("an LLR has no place to go");
            sums[index[first + i]] += limited[i];
        }
    }
}

}  // namespace gr::bpring::link
#endif
