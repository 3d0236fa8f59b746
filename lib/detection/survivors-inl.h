// The paths that a message keeps: each a cost, and a symbol for every place that it has passed.
#if defined(BPRING_DETECTION_SURVIVORS_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_SURVIVORS_INL_H
#undef BPRING_DETECTION_SURVIVORS_INL_H
#else
#define BPRING_DETECTION_SURVIVORS_INL_H
#endif

#include "detection/branches-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

class Survivors {
public:
    // They are worked on a few at a time, which fills the registers.
    static constexpr size_t kAtOnce = 4;

    explicit Survivors(const Settings& settings);

    size_t count() const { return count_; }
    // Makes room for the openings. Their first extension brings the count down to the usual one.
    void reopen() { count_ = most_; }

    // Symbols are packed into words, by place.
    const Word* words(size_t place) const { return words_ + word_of_[place] * most_; }
    int shift(size_t place) const { return shift_of_[place]; }
    Word symbol(size_t survivor, size_t place) const {
        return And(ShiftRightSame(words(place)[survivor], shift(place)), low_bits(bits_));
    }
    void set_symbol(size_t survivor, size_t place, Word symbol) {
        Word& packed = words_[word_of_[place] * most_ + survivor];
        packed = shift(place) ? Or(packed, ShiftLeftSame(symbol, shift(place))) : symbol;
    }
    Real* costs() const { return costs_; }

    // A child's tag is its symbol, below the survivor that it extends.
    Word tag_room() const { return low_bits(bits_ + hwy::CeilLog2(count_)); }
    Word tag_of(size_t survivor) const { return word(survivor << bits_); }
    // Replaces the survivors by the best of `children` (kChildren, count), whose columns are
    // sorted.
    void keep_best(const Real* children, size_t place);

    void bring_best_to_front(size_t streams);

    // Forgets all but the latest `kept` places of `streams`, which become the first.
    void forget(size_t streams, size_t kept);
    // Survivors that agree on their first `places` are one state: all but one become impossible.
    void merge_equals(size_t places);

private:
    template <size_t kCount>
    void keep_best_of(const Real* children, size_t place);

    const size_t most_, usual_, bits_;
    size_t count_;
    size_t word_of_[kMaxStreams];
    int shift_of_[kMaxStreams];
    Buffer<Real> costs_;
    Buffer<Word> words_;  // (word, survivor)
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
