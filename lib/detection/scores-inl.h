// For each bit, the cheapest whole vector met so far with a 0 there, and with a 1.
#if defined(BPRING_DETECTION_SCORES_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_SCORES_INL_H
#undef BPRING_DETECTION_SCORES_INL_H
#else
#define BPRING_DETECTION_SCORES_INL_H
#endif

#include "detection/survivors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

template <class Symbols>
class Scores {
public:
    Scores(const Settings& settings, const Branches<Symbols>& branches)
        : alphabet_(settings.alphabet),
          symbols_(alphabet_),
          branches_(branches),
          width_(settings.streams * alphabet_.bits),
          least_(2 * width_) {}

    void clear() { fill<Real>(least_, 2 * width_, splat(kImpossible)); }
    Real best() const { return Min(least_[0], least_[1]); }
    void write_llrs(Real* HWY_RESTRICT llr) const {
        for (size_t i = 0; i < width_; ++i) llr[i] = least_[2 * i] - least_[2 * i + 1];
    }

    // From the least cost with each entry of one stream's table.
    HWY_INLINE void record_table(size_t position, const Real* least) {
        const size_t half = symbols_.half(), bits = branches_.bits();
        const std::uint16_t* entries = alphabet_.entries.data();
        Real* found = least_ + 2 * position * bits;
        for (size_t i = 0; i < 2 * bits; ++i, entries += half) {
            const Real cost =
                MaxLog::over(half, [&](size_t e) BPRING_INLINE { return least[entries[e]]; });
            found[i] = Min(found[i], Abs(cost));
        }
    }

    // From whole survivors, whose costs must be positive.
    // With a label's bit as the sign of a cost, the least as unsigned integers has a 0 there, and
    // the least as signed ones has a 1.
    HWY_INLINE void record(const Survivors& survivors, size_t place, size_t position) {
        const hn::RebindToSigned<Floats> integers;
        const Word sign = word(0x80000000u);
        const size_t bits = branches_.bits();
        const Real* costs = survivors.costs();
        Real* HWY_RESTRICT found = least_ + 2 * position * bits;
        for (size_t first = 0; first < survivors.count(); first += Survivors::kAtOnce) {
            Word symbols[Survivors::kAtOnce];
            for (size_t i = 0; i < Survivors::kAtOnce; ++i)
                symbols[i] = survivors.symbol(first + i, place);
            for (size_t bit = 0; bit < bits; ++bit) {
                Word with_zero = bits_of(found[2 * bit]);
                auto with_one = BitCast(integers, Or(bits_of(found[2 * bit + 1]), sign));
                for (size_t i = 0; i < Survivors::kAtOnce; ++i) {
                    const Word key = OrAnd(bits_of(costs[first + i]),
                                           branches_.label_bit(symbols[i], bit), sign);
                    with_zero = Min(with_zero, key),
                    with_one = Min(with_one, BitCast(integers, key));
                }
                found[2 * bit] = from_bits(with_zero),
                          found[2 * bit + 1] = Abs(BitCast(Floats(), with_one));
            }
        }
    }

private:
    const Alphabet& alphabet_;
    const Symbols symbols_;
    const Branches<Symbols>& branches_;
    const size_t width_;
    Buffer<Real> least_;  // (position, bit, 2)
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
