#include <gnuradio/bpring/coding/convolutional.h>

#include <algorithm>
#include <cmath>
#include <cstring>
#include <memory>

#include "coding/trellis.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "coding/viterbi.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::coding::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

// Metrics have 16 bits. They differ by up to 24 LLRs, and grow by up to 2 at each step.
constexpr std::int16_t kLargestLlr = 511;
constexpr std::int16_t kImpossible = -14000;
constexpr std::size_t kStepsBetweenShifts = 16;

using Shorts = hn::CappedTag<std::int16_t, kHalf>;
using Scores = hn::Vec<Shorts>;
constexpr std::size_t kShorts = hn::MaxLanes(Shorts()), kVectors = kHalf / kShorts;

// As combine(), in 16 bits. Each loop but the one that adds is for the compiler to vectorise.
std::vector<std::int16_t> quantised(const Received& received, std::uint32_t size) {
    // Magnitudes compare as their bits do.
    std::int32_t most = 0;
    for (std::size_t i = 0; i < received.count; ++i) {
        const float llr = limited(received.llrs[i]);
        std::int32_t bits;
        std::memcpy(&bits, &llr, sizeof bits);
        most = std::max(most, bits & INT32_MAX);
    }
    float largest;
    std::memcpy(&largest, &most, sizeof largest);
    const float repeats = std::max(1.0f, float(received.count) / float(size));
    const float gain = kLargestLlr / repeats / std::max(largest, 1e-30f);
    std::vector<std::int16_t> sums(size + 1);
    constexpr std::size_t kRun = 256;
    for (std::size_t first = 0; first < received.count; first += kRun) {
        const std::size_t run = std::min(kRun, received.count - first);
        std::int16_t levels[kRun];
        std::uint32_t places[kRun];
        for (std::size_t i = 0; i < run; ++i) {
            const float llr = limited(received.llrs[first + i]);
            levels[i] = std::int16_t(llr * gain + std::copysign(0.5f, llr));
            places[i] = std::min(received.sources[first + i], size);
        }
#pragma GCC unroll 8
        for (std::size_t i = 0; i < run; ++i) sums[places[i]] += levels[i];
    }
    for (std::int16_t& sum : sums) sum = std::clamp<std::int16_t>(sum, -kLargestLlr, kLargestLlr);
    return sums;
}

// Stores a bit for each of the states from `first` on, which are in one vector.
HWY_INLINE void Record(hn::Mask<Shorts> mask, std::size_t first, std::uint64_t& choices) {
    std::uint64_t bits = 0;
    hn::StoreMaskBits(Shorts(), mask, reinterpret_cast<std::uint8_t*>(&bits));
    if (kShorts < 8) {
        choices = (first ? choices : 0) | bits << first;
    } else {
        std::memcpy(reinterpret_cast<std::uint8_t*>(&choices) + first / 8, &bits, kShorts / 8);
    }
}

// One step of the trellis. `choices` gets a bit for each new state: whether it came from an odd
// one.
HWY_INLINE void Advance(const std::int16_t* llrs, const Scores (&signs)[2][kVectors],
                        Scores (&metrics)[2 * kVectors], std::uint64_t& choices) {
    const Shorts d;
    const Scores first = hn::Set(d, llrs[0]), second = hn::Set(d, llrs[1]);
    Scores next[2 * kVectors];
#pragma GCC unroll 4
    for (std::size_t j = 0; j < kVectors; ++j) {
#if HWY_TARGET == HWY_SCALAR
        const Scores even = metrics[2 * j], odd = metrics[2 * j + 1];
#else
        const Scores even = hn::ConcatEven(d, metrics[2 * j + 1], metrics[2 * j]);
        const Scores odd = hn::ConcatOdd(d, metrics[2 * j + 1], metrics[2 * j]);
#endif
        const Scores branch = hn::Add(hn::Mul(first, signs[0][j]), hn::Mul(second, signs[1][j]));
        const Scores even_0 = hn::Add(even, branch), odd_0 = hn::Sub(odd, branch);
        const Scores even_1 = hn::Sub(even, branch), odd_1 = hn::Add(odd, branch);
        next[j] = hn::Max(even_0, odd_0);
        next[j + kVectors] = hn::Max(even_1, odd_1);
        Record(hn::Gt(odd_0, even_0), j * kShorts, choices);
        Record(hn::Gt(odd_1, even_1), j * kShorts + kHalf, choices);
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < 2 * kVectors; ++j) metrics[j] = next[j];
}

void Viterbi(const Received& received, std::size_t bits, std::uint8_t* out) {
    const Shorts d;
    const std::size_t steps = bits + kTailBits;
    const std::vector<std::int16_t> levels = quantised(received, std::uint32_t(2 * steps));
    const std::unique_ptr<std::uint64_t[]> choices(new std::uint64_t[steps]);
    HWY_ALIGN std::int16_t table[2][kStates];
    for (std::size_t j = 0; j < kStates; ++j) {
        table[0][j] = coded_bit(j % kHalf * 2, j / kHalf) ? 1 : -1;
        table[1][j] = j == 0 ? 0 : kImpossible;
    }
    Scores signs[2][kVectors], metrics[2 * kVectors];
    for (std::size_t j = 0; j < 2 * kVectors; ++j) {
        signs[j / kVectors][j % kVectors] = hn::Load(d, table[0] + j * kShorts);
        metrics[j] = hn::Load(d, table[1] + j * kShorts);
    }
    for (std::size_t first = 0; first < steps; first += kStepsBetweenShifts) {
        for (std::size_t step = first; step < std::min(first + kStepsBetweenShifts, steps);
             ++step) {
            Advance(&levels[2 * step], signs, metrics, choices[step]);
        }
        const Scores shift = hn::Set(d, hn::GetLane(metrics[0]));
        for (Scores& each : metrics) each = hn::Sub(each, shift);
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

void viterbi(const Received& received, std::size_t bits, std::uint8_t* out) {
    HWY_DYNAMIC_DISPATCH(Viterbi)(received, bits, out);
}

}  // namespace gr::bpring::coding
#endif
