// Keys: costs that carry a small integer, a tag, in their lowest bits. Minima and maxima then
// move the tag along with the cost.
#if defined(BPRING_SIMD_KEYS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_SIMD_KEYS_INL_H
#undef BPRING_SIMD_KEYS_INL_H
#else
#define BPRING_SIMD_KEYS_INL_H
#endif

#include <cstdint>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

using Words = hn::RebindToUnsigned<Floats>;
using Word = hn::Vec<Words>;

HWY_INLINE Word word(std::uint32_t value) { return hn::Set(Words(), value); }
HWY_INLINE Word bits_of(Real value) { return BitCast(Words(), value); }
HWY_INLINE Real from_bits(Word value) { return BitCast(Floats(), value); }
HWY_INLINE Word low_bits(size_t count) { return word((std::uint64_t{1} << count) - 1); }
HWY_INLINE Real to_real(Word value) {
    return ConvertTo(Floats(), BitCast(hn::RebindToSigned<Floats>(), value));
}

// A cost of exactly 0 would make the key denormal, and lose the tag.
HWY_INLINE Real tagged(Real cost, Word room, Word tag) {
    return from_bits(Or(AndNot(room, bits_of(cost)), tag));
}

HWY_INLINE Real select_by_sign(Word bits, Real set, Real clear) {
    // Only the wide instruction sets are sure to look at the sign bit alone.
    if (kLanes >= 8) return IfNegativeThenElse(from_bits(bits), set, clear);
    const auto spread = BroadcastSignBit(BitCast(hn::RebindToSigned<Floats>(), bits));
    return select(MaskFromVec(BitCast(Floats(), spread)), set, clear);
}

// table[(index >> shift) % kCount], where the table differs from lane to lane.
template <size_t kCount>
HWY_INLINE Real look_up(const Real* table, Word index, int shift = 0) {
    if constexpr (kCount == 1) {
        return table[0];
    } else {
        constexpr int kBit = hwy::CeilLog2(kCount) - 1;
        return select_by_sign(ShiftLeftSame(index, 31 - kBit - shift),
                              look_up<kCount / 2>(table + kCount / 2, index, shift),
                              look_up<kCount / 2>(table, index, shift));
    }
}

HWY_INLINE void order_pair(Real& low, Real& high) {
    const Real least = Min(low, high);
    high = Max(low, high), low = least;
}

// Sorts keys that rise and then fall. Here and below, counts are powers of two, and the compiler
// drops whatever no used output depends on.
template <size_t kCount>
HWY_INLINE void sort_bitonic(Real* keys) {
    if constexpr (kCount > 1) {
        for (size_t i = 0; i < kCount / 2; ++i) order_pair(keys[i], keys[i + kCount / 2]);
        sort_bitonic<kCount / 2>(keys);
        sort_bitonic<kCount / 2>(keys + kCount / 2);
    }
}

// Batcher's odd-even merge of two sorted halves, whose keys are kStride apart.
template <size_t kCount, size_t kStride>
HWY_INLINE void merge_halves(Real* keys) {
    if constexpr (kCount == 2) {
        order_pair(keys[0], keys[kStride]);
    } else {
        merge_halves<kCount / 2, 2 * kStride>(keys);
        merge_halves<kCount / 2, 2 * kStride>(keys + kStride);
        for (size_t i = 1; i + 1 < kCount; i += 2) {
            order_pair(keys[i * kStride], keys[(i + 1) * kStride]);
        }
    }
}

template <size_t kCount>
HWY_INLINE void sort_keys(Real* keys) {
    if constexpr (kCount > 1) {
        sort_keys<kCount / 2>(keys);
        sort_keys<kCount / 2>(keys + kCount / 2);
        merge_halves<kCount, 1>(keys);
    }
}

// Offers a key to the `count` least so far, which are sorted.
HWY_INLINE void insert_key(Real key, size_t count, Real* least) {
    for (size_t k = 0; k < count; ++k) order_pair(least[k], key);
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
