// What a survivor may do at one stream, for each kind of alphabet.
//
// A symbol is the index of its point. Taking it costs precision |symbol - mean|², where the mean is
// the survivor's own, plus its entry in a table `base` that all survivors share.
#if defined(BPRING_DETECTION_BRANCHES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_BRANCHES_INL_H
#undef BPRING_DETECTION_BRANCHES_INL_H
#else
#define BPRING_DETECTION_BRANCHES_INL_H
#endif

#include <type_traits>

#include "detection/grid-inl.h"
#include "detection/point_list-inl.h"
#include "simd/keys-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// How many of a survivor's extensions compete.
constexpr size_t kChildren = 4;

template <class Symbols>
class Branches;

template <size_t kLevels>
class Branches<Grid<kLevels>> {
    using Symbols = Grid<kLevels>;
    // With few symbols, the survivors hold much of the probability, and adding theirs up pays.
    using Merge = std::conditional_t<kLevels == 2, SoftMin, MaxLog>;
    static constexpr int kAxisBits = hwy::CeilLog2(kLevels);

public:
    explicit Branches(const Alphabet& alphabet) {
        const std::uint16_t* ones = alphabet.entries.data() + Symbols::half();
        for (size_t bit = 0; bit < bits(); ++bit, ones += kLevels) {
            axis_of_bit_[bit] = ones[0] / kLevels;
            for (size_t i = 0; i < Symbols::half(); ++i) {
                ones_of_bit_[bit] |= 0x80000000u >> ones[i] % kLevels;
            }
        }
    }

    static constexpr size_t bits() { return 2 * kAxisBits; }
    // What `unpack` measures from.
    static HWY_INLINE Complex origin() { return Symbols::point(0); }

    // The point whose index lies `shift` bits up in a word, times 1 / scale(shift).
    static HWY_INLINE Complex unpack(Word packed, int shift) {
        const Word room = word((kLevels - 1) << shift);
        return {to_real(And(hn::ShiftRight<kAxisBits>(packed), room)), to_real(And(packed, room))};
    }
    static HWY_INLINE Real scale(int shift) { return from_bits(word((127 - shift) << 23)); }

    // `bit` of a symbol's label, in the sign bit.
    HWY_INLINE Word label_bit(Word symbol, size_t bit) const {
        const Word level = axis_of_bit_[bit] ? symbol : hn::ShiftRight<kAxisBits>(symbol);
        return word(ones_of_bit_[bit]) << And(level, low_bits(kAxisBits));
    }

    // Costs for each table entry. Here and below, `root` is the square root of the precision.
    static HWY_INLINE void tabulate(Real root, Complex mean, const Real* base, Real* table) {
        const Complex centre = mean * root;
        for (size_t l = 0; l < kLevels; ++l) {
            const Real level = root * Symbols::level(l);
            table[l] = base[l] + square(level - centre.re);
            table[kLevels + l] = base[kLevels + l] + square(level - centre.im);
        }
    }

    static HWY_INLINE Real cost(Real root, Complex mean, const Real* base, Word symbol) {
        const Complex miss = (unpack(symbol, 0) + origin() - mean) * root;
        return add_norm(
            look_up<kLevels>(base, symbol, kAxisBits) + look_up<kLevels>(base + kLevels, symbol),
            miss);
    }

    // The symbols of the two best levels on each axis, as sorted keys whose tag is the symbol and
    // then `tag`. Levels that are neighbours, or whose Gray labels are, differ in parity: so the
    // best even level and the best odd one serve as an axis's two best.
    static HWY_INLINE void children(const Real* table, Real so_far, Word room, Word tag,
                                    Real* keys) {
        Real best[2][2];
        for (size_t axis = 0; axis < 2; ++axis) {
            for (size_t l = 0; l < kLevels; ++l) {
                const Real key = level_key(table, axis, l);
                best[axis][l % 2] = l < 2 ? key : Min(best[axis][l % 2], key);
            }
            order_pair(best[axis][0], best[axis][1]);
        }
        keys[0] = joined(best[0][0], best[1][0], so_far, room, tag);
        keys[1] = joined(best[0][0], best[1][1], so_far, room, tag);
        keys[2] = joined(best[0][1], best[1][0], so_far, room, tag);
        keys[3] = joined(best[0][1], best[1][1], so_far, room, tag);
        order_pair(keys[1], keys[2]);
    }

    // Calls offer(key, how many earlier keys are surely less) for the symbols that may open a turn:
    // those of the best eight levels on each axis.
    template <class Offer>
    static HWY_INLINE void openings(const Real* table, size_t wanted, Offer offer) {
        constexpr size_t kKeep = std::min<size_t>(kLevels, 8);
        Real best[2][kLevels];
        for (size_t axis = 0; axis < 2; ++axis) {
            for (size_t l = 0; l < kLevels; ++l) best[axis][l] = level_key(table, axis, l);
            sort_keys<kLevels>(best[axis]);
        }
        for (size_t a = 0; a < kKeep; ++a) {
            // This symbol cannot beat the others of the rectangle that it closes.
            for (size_t b = 0; b < kKeep && (a + 1) * (b + 1) <= wanted; ++b) {
                offer(joined(best[0][a], best[1][b], zero(), low_bits(bits()), word(0)),
                      (a + 1) * (b + 1) - 1);
            }
        }
    }

    // Returns the best symbol, adds its cost, and lowers each entry of `least` to the best with it.
    static HWY_INLINE Word close(const Real* table, Real& cost, Real* HWY_RESTRICT least) {
        Real best[2];
        for (size_t axis = 0; axis < 2; ++axis) {
            best[axis] = MaxLog::over(
                kLevels, [=](size_t l) BPRING_INLINE { return level_key(table, axis, l); });
        }
        for (size_t l = 0; l < 2 * kLevels; ++l) {
            least[l] = Merge::of(least[l], table[l] + (cost + best[1 - l / kLevels]));
        }
        cost += best[0] + best[1];
        return And(Or(bits_of(best[0]), bits_of(best[1])), low_bits(bits()));
    }

private:
    static HWY_INLINE Real level_key(const Real* table, size_t axis, size_t l) {
        return tagged(table[axis * kLevels + l], low_bits(bits()), word(axis ? l : l << kAxisBits));
    }

    static HWY_INLINE Real joined(Real re, Real im, Real so_far, Word room, Word tag) {
        const Word symbol = And(Or(bits_of(re), bits_of(im)), low_bits(bits()));
        return tagged(so_far + re + im, room, Or(symbol, tag));
    }

    size_t axis_of_bit_[2 * kAxisBits];
    std::uint32_t ones_of_bit_[2 * kAxisBits] = {};  // a bit for each level, from the top
};

template <>
class Branches<PointList> {
public:
    explicit Branches(const Alphabet& alphabet) : symbols_(alphabet), bits_(alphabet.bits) {
        for (size_t s = 0; s < symbols_.count(); ++s) {
            parts_[0][s] = alphabet.points[s].real(), parts_[1][s] = alphabet.points[s].imag();
        }
    }

    size_t bits() const { return bits_; }
    static HWY_INLINE Complex origin() { return complex_zero(); }

    HWY_INLINE Complex unpack(Word packed, int shift) const {
        const Floats d;
        const auto index = BitCast(hn::RebindToSigned<Floats>(),
                                   And(ShiftRightSame(packed, shift), low_bits(bits_)));
        if (symbols_.count() > kLanes) {
            return {GatherIndex(d, parts_[0], index), GatherIndex(d, parts_[1], index)};
        }
        const auto lanes = IndicesFromVec(d, index);
        return {TableLookupLanes(LoadU(d, parts_[0]), lanes),
                TableLookupLanes(LoadU(d, parts_[1]), lanes)};
    }
    static HWY_INLINE Real scale(int) { return splat(1); }

    HWY_INLINE Word label_bit(Word symbol, size_t bit) const {
        return ShiftLeftSame(symbol, 32 - bits_ + bit);
    }

    HWY_INLINE void tabulate(Real root, Complex mean, const Real* base, Real* table) const {
        for (size_t s = 0; s < symbols_.count(); ++s) {
            table[s] = add_norm(base[s], (symbols_.point(s) - mean) * root);
        }
    }

    HWY_INLINE Real cost(Real root, Complex mean, const Real* base, Word symbol) const {
        Real own = base[0];
        for (size_t s = 1; s < symbols_.count(); ++s) {
            own = select(RebindMask(Floats(), Eq(And(symbol, low_bits(bits_)), word(s))), base[s],
                         own);
        }
        return add_norm(own, (unpack(symbol, 0) - mean) * root);
    }

    HWY_INLINE void children(const Real* table, Real so_far, Word room, Word tag,
                             Real* keys) const {
        fill(keys, kChildren, splat(kImpossible));
        for (size_t s = 0; s < symbols_.count(); ++s) {
            insert_key(tagged(so_far + table[s], room, Or(tag, word(s))), kChildren, keys);
        }
    }

    template <class Offer>
    HWY_INLINE void openings(const Real* table, size_t, Offer offer) const {
        for (size_t s = 0; s < symbols_.count(); ++s) {
            offer(tagged(table[s], low_bits(bits_), word(s)), 0);
        }
    }

    HWY_INLINE Word close(const Real* table, Real& cost, Real* HWY_RESTRICT least) const {
        Real best = splat(kImpossible);
        for (size_t s = 0; s < symbols_.count(); ++s) {
            least[s] = bits_ <= 2 ? SoftMin::of(least[s], cost + table[s])
                                  : Min(least[s], cost + table[s]);
            best = Min(best, tagged(table[s], low_bits(bits_), word(s)));
        }
        cost += best;
        return And(bits_of(best), low_bits(bits_));
    }

private:
    const PointList symbols_;
    const size_t bits_;
    float parts_[2][kMaxPoints] = {};
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
