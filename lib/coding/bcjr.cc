// Max-log BCJR. The block is cut into overlapping windows, one in each SIMD lane.
#include <gnuradio/bpring/coding/convolutional.h>
#include <hwy/aligned_allocator.h>

#include <algorithm>

#include "coding/trellis.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/bcjr.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::coding::HWY_NAMESPACE {
namespace {
namespace hn = hwy::HWY_NAMESPACE;

// A window's metrics must fit in the cache. The run-in is enough for rate 5/6.
constexpr std::ptrdiff_t kLongestWindow = 160, kRunIn = 96;
// Outside the block the encoder sends zeros, which is how its first and last states are known.
constexpr float kSurelyZero = -200;

using Tag = hn::CappedTag<float, 16>;
using Lanes = hn::Vec<Tag>;
constexpr std::ptrdiff_t kLanes = hn::MaxLanes(Tag());

struct Metrics {
    Lanes state[kStates];
};

// Half the LLRs' sum, signed by each pair of coded bits. The opposite of pair p is 3 - p.
struct Branches {
    Lanes of[4];
    explicit Branches(const float* llrs) {
        const Lanes first = hn::Load(Tag(), llrs), second = hn::Load(Tag(), llrs + kLanes);
        of[3] = hn::Add(first, second);
        of[2] = hn::Sub(first, second);
        of[1] = hn::Neg(of[2]);
        of[0] = hn::Neg(of[3]);
    }
};

constexpr unsigned pair_of(std::size_t j) { return 2 * coded_bit(2 * j, 0) + coded_bit(2 * j, 1); }

HWY_INLINE void forward(const Branches& branches, const Metrics& from, Metrics& to) {
#pragma GCC unroll 32
    for (std::size_t j = 0; j < kHalf; ++j) {
        const Lanes branch = branches.of[pair_of(j)];
        const Lanes even = from.state[2 * j], odd = from.state[2 * j + 1];
        to.state[j] = hn::Max(hn::Add(even, branch), hn::Sub(odd, branch));
        to.state[j + kHalf] = hn::Max(hn::Sub(even, branch), hn::Add(odd, branch));
    }
}

// With kDecide, also writes the two coded bits' LLRs, from the forward metrics `alpha`.
template <bool kDecide>
HWY_INLINE void backward(const Branches& branches, const Metrics& from, Metrics& to,
                         const Metrics& alpha, float* llrs) {
    Lanes best[4];
    for (Lanes& each : best) each = hn::Set(Tag(), -1e30f);
#pragma GCC unroll 32
    for (std::size_t j = 0; j < kHalf; ++j) {
        const unsigned pair = pair_of(j);
        const Lanes branch = branches.of[pair], low = from.state[j], high = from.state[j + kHalf];
        to.state[2 * j] = hn::Max(hn::Add(low, branch), hn::Sub(high, branch));
        to.state[2 * j + 1] = hn::Max(hn::Sub(low, branch), hn::Add(high, branch));
        if (!kDecide) continue;
        const Lanes even = alpha.state[2 * j], odd = alpha.state[2 * j + 1];
        best[pair] = hn::Max(best[pair], hn::Max(hn::Add(even, low), hn::Add(odd, high)));
        best[3 - pair] = hn::Max(best[3 - pair], hn::Max(hn::Add(even, high), hn::Add(odd, low)));
    }
    if (!kDecide) return;
    for (std::size_t pair = 0; pair < 4; ++pair)
        best[pair] = hn::Add(best[pair], branches.of[pair]);
    hn::Store(hn::Sub(hn::Max(best[2], best[3]), hn::Max(best[0], best[1])), Tag(), llrs);
    hn::Store(hn::Sub(hn::Max(best[1], best[3]), hn::Max(best[0], best[2])), Tag(), llrs + kLanes);
}

// `llrs` is (run-in + window + run-in, 2, lanes). The window's are replaced by the result.
void decode_windows(float* llrs, std::ptrdiff_t window, Metrics* alpha) {
    const auto at = [&](std::ptrdiff_t step) { return llrs + (kRunIn + step) * 2 * kLanes; };
    Metrics beta[2];
    for (std::size_t j = 0; j < kStates; ++j) {
        alpha[0].state[j] = beta[window & 1].state[j] = hn::Zero(Tag());
    }
    static_assert(kRunIn % 2 == 0);
    for (std::ptrdiff_t step = -kRunIn; step < window; ++step) {
        forward(Branches(at(step)), alpha[step < 0 ? step & 1 : step],
                alpha[step < 0 ? ~step & 1 : step + 1]);
    }
    for (std::ptrdiff_t step = window + kRunIn; step-- > window;) {
        backward<false>(Branches(at(step)), beta[~step & 1], beta[step & 1], *alpha, nullptr);
    }
    for (std::ptrdiff_t step = window; step-- > 0;) {
        backward<true>(Branches(at(step)), beta[~step & 1], beta[step & 1], alpha[step], at(step));
    }
}

}  // namespace

void Bcjr(const float* llrs, std::ptrdiff_t steps, float* out) {
    const std::ptrdiff_t rounds = (steps - 1) / (kLanes * kLongestWindow) + 1;
    const std::ptrdiff_t window = (steps - 1) / (kLanes * rounds) + 1;
    const std::ptrdiff_t span = 2 * (window + 2 * kRunIn);
    const auto alpha = hwy::AllocateAligned<float>(std::size_t(window + 1) * kStates * kLanes);
    const auto tile = hwy::AllocateAligned<float>(std::size_t(span * kLanes));
    for (std::ptrdiff_t round = 0; round < rounds; ++round) {
        for (std::ptrdiff_t lane = 0; lane < kLanes; ++lane) {
            const std::ptrdiff_t first = 2 * ((round * kLanes + lane) * window - kRunIn);
            for (std::ptrdiff_t i = 0; i < span; ++i) {
                const bool is_inside = std::size_t(first + i) < std::size_t(2 * steps);
                tile[i * kLanes + lane] = is_inside ? llrs[first + i] / 2 : kSurelyZero;
            }
        }
        decode_windows(tile.get(), window, reinterpret_cast<Metrics*>(alpha.get()));
        for (std::ptrdiff_t lane = 0; lane < kLanes; ++lane) {
            const std::ptrdiff_t first = 2 * (round * kLanes + lane) * window;
            for (std::ptrdiff_t i = 0; i < std::min(2 * window, 2 * steps - first); ++i) {
                out[first + i] = tile[(2 * kRunIn + i) * kLanes + lane];
            }
        }
    }
}

}  // namespace gr::bpring::coding::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::coding {

HWY_EXPORT(Bcjr);

std::vector<float> bcjr(const float* llrs, std::size_t bits) {
    std::vector<float> posterior(coded_bits(bits));
    HWY_DYNAMIC_DISPATCH(Bcjr)(llrs, std::ptrdiff_t(bits + kTailBits), posterior.data());
    return posterior;
}

}  // namespace gr::bpring::coding
#endif
