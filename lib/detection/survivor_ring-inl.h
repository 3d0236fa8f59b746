// The forward-backward recursion with survivors. detection/survivor_ring.py says the same in NumPy.
//
// A lap takes the survivors along a chain of conditionals until each is a whole vector, whose cost
// is then exact. For the next lap they keep their latest symbols, and decide the others afresh.
#if defined(BPRING_DETECTION_SURVIVOR_RING_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_SURVIVOR_RING_INL_H
#undef BPRING_DETECTION_SURVIVOR_RING_INL_H
#else
#define BPRING_DETECTION_SURVIVOR_RING_INL_H
#endif

#include <vector>

#include "detection/normal-inl.h"
#include "detection/scores-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

template <class Symbols>
class SurvivorRing {
public:
    explicit SurvivorRing(const Settings& settings)
        : alphabet_(settings.alphabet),
          symbols_(alphabet_),
          branches_(alphabet_),
          streams_(settings.streams),
          kept_(streams_ / 2),
          // A later turn is two laps, and the last stops halfway.
          laps_(std::max<size_t>(1, 2 * settings.iterations - 2)),
          survivors_(settings),
          bases_(streams_ * symbols_.table_size()),
          means_(survivors_.count()),
          children_(kChildren * survivors_.count()),
          scores_(settings, branches_) {
        size_t start = 0;
        do {
            chains_.emplace_back(streams_, start, false);
            chains_.emplace_back(streams_, streams_ - 1 - start, true);
            start = (start + streams_ - kept_) % streams_;
        } while (start && chains_.size() < 2 * laps_);
    }

    // Here and below, everything is by position.
    void factor(const Complex* gram, const Site* sites) {
        for (Conditionals& chain : chains_) chain.factor(gram, sites);
    }
    // Its places are the positions.
    const Conditionals& forward_chain() const { return chains_[0]; }

    // Max-log LLRs over the whole vectors. Returns
    // how much more than the best of them the worst survivor of the first backward turn costs.
    Real circulate(const Complex* gram, const Site* sites, const Complex* means, const Real* prior,
                   Real* llr) {
        set_bases(sites, prior);
        scores_.clear();
        // With up to four streams and two laps each way, every stream has a lap's last place.
        const bool varies = streams_ > 4 || laps_ < 2;
        Whole best;
        best.cost = splat(2 * kImpossible);
        if (varies) fill(best.symbols, streams_, word(0));
        Real worst = zero();
        for (size_t way = 0; way < 2; ++way) {
            for (size_t lap = 0; lap < laps_; ++lap) {
                const Conditionals& chain = chains_[(2 * lap + way) % chains_.size()];
                run_lap(chain, means, lap ? kept_ : 0);
                if (varies) remember_best(chain, best);
                for (size_t k = 0; way && !lap && k < survivors_.count(); ++k) {
                    const Real cost = survivors_.costs()[k];
                    worst = Max(worst, IfThenElseZero(Lt(cost, splat(kImpossible / 2)), cost));
                }
            }
        }
        if (varies) vary(best, gram, sites, means);
        scores_.write_llrs(llr);
        return worst - scores_.best();
    }

private:
    struct Whole {
        Real cost;
        Word symbols[kMaxStreams];
    };

    static constexpr size_t kAtOnce = Survivors::kAtOnce;

    // Each stream's true prior, in place of the site that stands in for it in the Gaussian.
    void set_bases(const Site* sites, const Real* prior) {
        const size_t size = symbols_.table_size();
        // Merging can take a cost a little below the least of its parts.
        lift_ = splat(4);
        for (size_t j = 0; j < streams_; ++j) {
            Real* base = bases_ + j * size;
            // Every field is given, since {} leaves a NEON vector uninitialised.
            const Evidence site{Neg(sites[j].precision),
                                {splat(0), complex_zero()},
                                splat(0),
                                complex_zero(),
                                splat(0)};
            symbols_.tabulate(site, sites[j].pull * (splat(1) / sites[j].precision), base);
            // The small term keeps keys away from 0.
            for (size_t s = 0; s < size; ++s) base[s] += splat(1e-4f);
            if (prior) add_tables(prior + j * size, size, base);
            lift_ -= symbols_.template total<MaxLog>(base);
        }
    }

    void run_lap(const Conditionals& chain, const Complex* means, size_t kept) {
        Complex offsets[kMaxStreams];
        if (kept) {
            survivors_.forget(streams_, kept);
            fill(survivors_.costs(), survivors_.count(), zero());
        }
        for (size_t place = 0; place < streams_; ++place) {
            const size_t position = chain.position(place);
            const Real* base = bases_ + position * symbols_.table_size();
            const Real root = Sqrt(chain.precision(place));
            offsets[place] = means[position] - branches_.origin();
            if (place == 0 && !kept) {
                open(root, means[position], base);
                continue;
            }
            condition(chain, place, means[position], offsets);
            if (place < kept) {
                carry(place, root, base);
                if (place + 1 == kept) survivors_.merge_equals(kept);
            } else if (place + 1 < streams_) {
                extend(place, root, base);
            } else {
                close(position, root, base);
            }
        }
        for (size_t place = 0; place + 1 < streams_; ++place) {
            scores_.record(survivors_, place, chain.position(place));
        }
    }

    // Each survivor's mean for the symbol at a place, given its earlier ones.
    HWY_INLINE void condition(const Conditionals& chain, size_t place, Complex centre,
                              const Complex* offsets) {
        Complex slopes[kMaxStreams];
        for (size_t k = 0; k < place; ++k) {
            centre = add_product(centre, chain.slope(place, k), offsets[k]);
            slopes[k] = chain.slope(place, k) * Neg(branches_.scale(survivors_.shift(k)));
        }
        for (size_t first = 0; first < survivors_.count(); first += kAtOnce) {
            Complex sums[kAtOnce];
            fill(sums, kAtOnce, centre);
            for (size_t k = 0; k < place; ++k) {
                const Word* words = survivors_.words(k) + first;
                for (size_t i = 0; i < kAtOnce; ++i) {
                    sums[i] = add_product(sums[i], slopes[k],
                                          branches_.unpack(words[i], survivors_.shift(k)));
                }
            }
            copy(sums, kAtOnce, means_ + first);
        }
    }

    HWY_INLINE void open(Real root, Complex mean, const Real* base) {
        Real table[Symbols::kMaxTable];
        survivors_.reopen();
        Real* HWY_RESTRICT keys = survivors_.costs();
        const size_t count = survivors_.count();
        size_t offered = 0;
        branches_.tabulate(root, mean, base, table);
        fill(keys, count, splat(kImpossible));
        branches_.openings(table, count, [&](Real key, size_t beaten_by) BPRING_INLINE {
            ++offered;
            // Where there is room for every symbol, their order does not matter.
            const size_t first = symbols_.count() <= count ? offered - 1 : beaten_by;
            insert_key(key, std::min(offered, count) - first, keys + first);
        });
        for (size_t k = 0; k < count; ++k) {
            survivors_.set_symbol(k, 0, And(bits_of(keys[k]), low_bits(branches_.bits())));
        }
    }

    HWY_INLINE void carry(size_t place, Real root, const Real* base) {
        Real* HWY_RESTRICT costs = survivors_.costs();
        for (size_t k = 0, count = survivors_.count(); k < count; ++k) {
            costs[k] += branches_.cost(root, means_[k], base, survivors_.symbol(k, place));
        }
    }

    HWY_INLINE void extend(size_t place, Real root, const Real* base) {
        const Real* costs = survivors_.costs();
        const Word room = survivors_.tag_room();
        Real* HWY_RESTRICT children = children_;
        for (size_t k = 0, count = survivors_.count(); k < count; ++k) {
            Real table[Symbols::kMaxTable], keys[kChildren];
            branches_.tabulate(root, means_[k], base, table);
            branches_.children(table, costs[k], room, survivors_.tag_of(k), keys);
            for (size_t rank = 0; rank < kChildren; ++rank) children[rank * count + k] = keys[rank];
        }
        survivors_.keep_best(children, place);
    }

    // At the last place nothing depends on the choice, so every symbol is scored.
    HWY_INLINE void close(size_t position, Real root, const Real* base) {
        Real* HWY_RESTRICT costs = survivors_.costs();
        Real table[Symbols::kMaxTable], least[Symbols::kMaxTable];
        fill(least, symbols_.table_size(), splat(kImpossible));
        for (size_t k = 0, count = survivors_.count(); k < count; ++k) {
            Real cost = costs[k] + lift_;
            branches_.tabulate(root, means_[k], base, table);
            survivors_.set_symbol(k, streams_ - 1, branches_.close(table, cost, least));
            costs[k] = Abs(cost);
        }
        scores_.record_table(position, least);
    }

    void remember_best(const Conditionals& chain, Whole& best) {
        survivors_.bring_best_to_front(streams_);
        const auto better = RebindMask(Words(), Lt(survivors_.costs()[0], best.cost));
        best.cost = Min(best.cost, survivors_.costs()[0]);
        for (size_t place = 0; place < streams_; ++place) {
            Word& symbol = best.symbols[chain.position(place)];
            symbol = IfThenElse(better, survivors_.symbol(0, place), symbol);
        }
    }

    // Each symbol of the best vector is varied in turn, so that every bit has a counter-hypothesis.
    // No survivor would go against a strong prior, yet the extrinsic LLR needs one that does.
    void vary(const Whole& best, const Complex* gram, const Site* sites, const Complex* means) {
        Complex departures[kMaxStreams];
        for (size_t j = 0; j < streams_; ++j) {
            departures[j] = branches_.unpack(best.symbols[j], 0) + branches_.origin() - means[j];
        }
        for (size_t j = 0; j < streams_; ++j) {
            Complex push = complex_zero();
            for (size_t k = 0; k < streams_; ++k) {
                if (k != j) push = add_product(push, gram[j * streams_ + k], departures[k]);
            }
            const Real precision = gram[j * streams_ + j].re + sites[j].precision;
            const Real root = Sqrt(precision);
            const Complex mean = means[j] - push * (splat(1) / precision);
            const Real* base = bases_ + j * symbols_.table_size();
            Real table[Symbols::kMaxTable], least[Symbols::kMaxTable];
            Real cost = best.cost - branches_.cost(root, mean, base, best.symbols[j]);
            fill(least, symbols_.table_size(), splat(kImpossible));
            branches_.tabulate(root, mean, base, table);
            branches_.close(table, cost, least);
            scores_.record_table(j, least);
        }
    }

    const Alphabet& alphabet_;
    const Symbols symbols_;
    const Branches<Symbols> branches_;
    const size_t streams_, kept_, laps_;
    std::vector<Conditionals> chains_;  // (lap, way), until the laps repeat
    Survivors survivors_;
    Buffer<Real> bases_;
    Real lift_;  // added to a whole vector's cost, it makes it positive
    Buffer<Complex> means_;
    Buffer<Real> children_;
    Scores<Symbols> scores_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
