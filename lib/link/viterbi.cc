#include <gnuradio/bpring/link/viterbi.h>

#include <algorithm>
#include <bitset>
#include <memory>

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
constexpr unsigned kGenerators[] = {0133, 0171};
constexpr std::size_t kStepsBetweenShifts = 32;

void Viterbi(const float* llrs, std::size_t bytes, std::uint8_t* out) {
    const hn::CappedTag<float, 16> d;
    const std::size_t lanes = hn::Lanes(d), mask_bytes = (lanes + 7) / 8;
    const std::size_t steps = 8 * bytes + kTailBits, step_bytes = kStates / lanes * mask_bytes;
    // StoreMaskBits may write eight bytes.
    const std::unique_ptr<std::uint8_t[]> choices(new std::uint8_t[steps * step_bytes + 8]);

    HWY_ALIGN float signs[2][kHalf], metrics[kStates], next[kStates];
    for (std::size_t j = 0; j < kStates; ++j) {
        const unsigned taps = unsigned(j % kHalf * 2) & kGenerators[j / kHalf];
        signs[j / kHalf][j % kHalf] = std::bitset<7>(taps).count() % 2 ? 1.0f : -1.0f;
        metrics[j] = j == 0 ? 0.0f : -1e30f;
    }
    for (std::size_t step = 0; step < steps; ++step) {
        const auto first = hn::Set(d, llrs[2 * step]), second = hn::Set(d, llrs[2 * step + 1]);
        std::uint8_t* chosen = &choices[step * step_bytes];
        for (std::size_t j = 0; j < kHalf; j += lanes, chosen += 2 * mask_bytes) {
            hn::Vec<decltype(d)> even, odd;
            hn::LoadInterleaved2(d, metrics + 2 * j, even, odd);
            const auto branch = hn::MulAdd(first, hn::Load(d, signs[0] + j),
                                           hn::Mul(second, hn::Load(d, signs[1] + j)));
            const auto even_0 = hn::Add(even, branch), odd_0 = hn::Sub(odd, branch);
            const auto even_1 = hn::Sub(even, branch), odd_1 = hn::Add(odd, branch);
            hn::Store(hn::Max(even_0, odd_0), d, next + j);
            hn::Store(hn::Max(even_1, odd_1), d, next + j + kHalf);
            hn::StoreMaskBits(d, hn::Gt(odd_0, even_0), chosen);
            hn::StoreMaskBits(d, hn::Gt(odd_1, even_1), chosen + mask_bytes);
        }
        // Metrics would otherwise grow until small LLRs were lost in rounding.
        const auto shift = hn::Set(d, step % kStepsBetweenShifts == 0 ? next[0] : 0.0f);
        for (std::size_t j = 0; j < kStates; j += lanes) {
            hn::Store(hn::Sub(hn::Load(d, next + j), shift), d, metrics + j);
        }
    }

    std::fill_n(out, bytes, 0);
    std::size_t state = 0;
    for (std::size_t step = steps; step-- > 0;) {
        const std::size_t bit = state / kHalf, j = state % kHalf, lane = j % lanes;
        if (step < 8 * bytes) out[step / 8] |= std::uint8_t(bit << (7 - step % 8));
        const std::size_t mask = step * step_bytes + (j / lanes * 2 + bit) * mask_bytes;
        state = 2 * j + (choices[mask + lane / 8] >> lane % 8 & 1);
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

bool combine_llrs(const float* llrs, const std::uint32_t* index, std::size_t count, float limit,
                  float* sums, std::size_t size) {
    for (std::size_t i = 0; i < count; ++i) {
        if (index[i] >= size) return false;
        const float known = llrs[i] == llrs[i] ? llrs[i] : 0.0f;
        sums[index[i]] += std::min(std::max(known, -limit), limit);
    }
    return true;
}

}  // namespace gr::bpring::link
#endif
