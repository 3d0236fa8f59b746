// Chooses survivors by sorting networks, so that no step depends on the data.
#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "detection/survivors.cc"
#include <hwy/foreach_target.h>

#include "detection/survivors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

namespace {

// Longer networks are built from blocks of this many keys, which fit the registers.
constexpr size_t kBlock = 16;

HWY_NOINLINE void sort_bitonic_blocks(Real* keys, size_t count) {
    if (count == kBlock) return sort_bitonic<kBlock>(keys);
    for (size_t i = 0; i < count / 2; ++i) order_pair(keys[i], keys[i + count / 2]);
    sort_bitonic_blocks(keys, count / 2);
    sort_bitonic_blocks(keys + count / 2, count / 2);
}

HWY_NOINLINE void sort_blocks(Real* keys, size_t count) {
    if (count == kBlock) return sort_keys<kBlock>(keys);
    sort_blocks(keys, count / 2);
    sort_blocks(keys + count / 2, count / 2);
    for (size_t i = 0; i < count / 2; ++i) order_pair(keys[i], keys[count - 1 - i]);
    sort_bitonic_blocks(keys, count / 2);
    sort_bitonic_blocks(keys + count / 2, count / 2);
}

}  // namespace

Survivors::Survivors(const Settings& settings)
    : most_(settings.survivors << settings.opens_twice_as_many),
      usual_(settings.survivors),
      bits_(settings.alphabet.bits),
      count_(most_),
      costs_(most_),
      words_(most_ * settings.streams) {
    for (size_t place = 0; place < settings.streams; ++place) {
        word_of_[place] = place / (32 / bits_);
        shift_of_[place] = place % (32 / bits_) * bits_;
    }
}

template <size_t kCount>
HWY_NOINLINE void Survivors::keep_best_of(const Real* children, size_t place) {
    Real kept[kCount], rivals[kCount];
    copy(children, kCount, kept);
    HWY_UNROLL(4)
    for (size_t rank = 1; rank < kChildren; ++rank) {
        copy(children + rank * kCount, kCount, rivals);
        if constexpr (kCount < kBlock) {
            rank == 1 ? sort_keys<kCount>(kept) : sort_bitonic<kCount>(kept);
            sort_keys<kCount>(rivals);
        } else {
            rank == 1 ? sort_blocks(kept, kCount) : sort_bitonic_blocks(kept, kCount);
            sort_blocks(rivals, kCount);
        }
        // A child that is kept brings its better siblings, so few of its rank can be.
        for (size_t i = 0; i < kCount / (rank + 1); ++i) {
            kept[kCount - 1 - i] = Min(kept[kCount - 1 - i], rivals[i]);
        }
    }
    const size_t count = count_ = usual_;
    if (count < kCount) {
        for (size_t i = 0; i < kCount / 2; ++i) kept[i] = Min(kept[i], kept[i + kCount / 2]);
    }
    Real* HWY_RESTRICT keys = costs_;
    copy(kept, kCount, keys);

    const int bits = bits_, shift = shift_of_[place];
    const size_t last = word_of_[place];
    for (size_t w = 0; w <= last; ++w) {
        Word* HWY_RESTRICT words = words_ + w * most_;
        Real parents[kCount];
        for (size_t k = 0; k < kCount; ++k) parents[k] = from_bits(words[k]);
        for (size_t k = 0; k < count; ++k) {
            const Word key = bits_of(keys[k]), symbol = And(key, low_bits(bits));
            if (w == last && !shift) {
                words[k] = symbol;
            } else {
                const Word inherited = bits_of(look_up<kCount>(parents, key, bits));
                words[k] = w < last ? inherited : Or(inherited, ShiftLeftSame(symbol, shift));
            }
        }
    }
}

void Survivors::keep_best(const Real* children, size_t place) {
    if (count_ == 4) return keep_best_of<4>(children, place);
    if (count_ == 8) return keep_best_of<8>(children, place);
    if (count_ == 16) return keep_best_of<16>(children, place);
    if (count_ == 32) return keep_best_of<32>(children, place);
    keep_best_of<64>(children, place);
}

void Survivors::bring_best_to_front(size_t streams) {
    const size_t words = word_of_[streams - 1] + 1;
    Real* costs = costs_;
    for (size_t k = 1; k < count_; ++k) {
        const auto better = RebindMask(Words(), Lt(costs[k], costs[0]));
        order_pair(costs[0], costs[k]);
        for (Word* row = words_; row < words_ + words * most_; row += most_) {
            const Word front = row[0];
            row[0] = IfThenElse(better, row[k], front), row[k] = IfThenElse(better, front, row[k]);
        }
    }
}

void Survivors::forget(size_t streams, size_t kept) {
    for (size_t k = 0; k < count_; ++k) {
        Word latest[kMaxStreams];
        for (size_t place = 0; place < kept; ++place) {
            latest[place] = symbol(k, streams - kept + place);
        }
        for (size_t place = 0; place < kept; ++place) set_symbol(k, place, latest[place]);
    }
}

void Survivors::merge_equals(size_t places) {
    // Half of the places take at most two words.
    const Word *first = words(0), *last = words(places - 1);
    for (size_t k = 1; k < count_; ++k) {
        Word nearest = word(1);
        for (size_t other = 0; other < k; ++other) {
            nearest = Min(nearest, Or(Xor(first[k], first[other]), Xor(last[k], last[other])));
        }
        costs_[k] =
            select(RebindMask(Floats(), Eq(nearest, word(0))), splat(kImpossible), costs_[k]);
    }
}

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
