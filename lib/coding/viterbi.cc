#include <gnuradio/bpring/coding/convolutional.h>

#include <algorithm>
#include <memory>

#include "coding/trellis.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/viterbi.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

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

void Viterbi(const float* llrs, std::size_t bits, std::uint8_t* out) {
    const Tag d;
    const std::size_t steps = bits + kTailBits;
    const std::unique_ptr<std::uint64_t[]> choices(new std::uint64_t[steps]);
    HWY_ALIGN float signs[2][kHalf], metrics[kStates];
    for (std::size_t j = 0; j < kStates; ++j) {
        signs[j / kHalf][j % kHalf] = coded_bit(j % kHalf * 2, j / kHalf) ? 1.0f : -1.0f;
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
    for (std::size_t byte = (bits + 7) / 8; byte-- > 0;) {
        std::uint64_t value = 0;
        for (std::size_t bit = std::min<std::size_t>(8, bits - 8 * byte); bit-- > 0;) {
            const std::uint64_t oldest = choices[8 * byte + bit + kTailBits] >> path % kStates & 1;
            path = 2 * path + oldest;
            value |= oldest << (7 - bit);
        }
        out[byte] = std::uint8_t(value);
    }
}

}  // namespace gr::bpring::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::coding {

HWY_EXPORT(Viterbi);

void viterbi(const float* llrs, std::size_t bits, std::uint8_t* out) {
    HWY_DYNAMIC_DISPATCH(Viterbi)(llrs, bits, out);
}

}  // namespace gr::bpring::coding
#endif
