#include "ofdm/pilots.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kLag = 2 * kPilotPeriod;
constexpr double kSignificantStep = 30, kLeastCoherence = 0.3;
constexpr double kLeastStep = 0.05, kLargestStep = 1e4;  // as a share of the gain; as a power ratio
// A step changes this many times more than the symbols around it do; a fade does not.
constexpr double kLeastSharpness = 2.5;

// Some symbols beside those kLag before them.
struct Comparison {
    Complex overlap = 0;
    double after = 0, before = 0, count = 0;

    Comparison operator-(const Comparison& other) const {
        return {overlap - other.overlap, after - other.after, before - other.before,
                count - other.count};
    }

    // The louder side as a multiple of the other. A burst makes one louder, but leaves this at 1.
    double size() const { return magnitude(overlap) / (std::min(after, before) + 1e-30); }
    // Noise lowers that multiple, so only a rise counts, and any turn.
    double change() const {
        const double turned = overlap.real() > 0 ? square(overlap.imag()) : power(overlap);
        return square(std::max(size() - 1, 0.0)) + turned / square(std::min(after, before) + 1e-30);
    }
    double significance(double noise) const {
        if (power(overlap) < kLeastCoherence * after * before) return 0;
        const double quiet = std::min(after, before),
                     rest = std::max(after, before) - square(size()) * quiet;
        return change() * quiet / std::max(rest / count, noise);
    }
};

class Comparisons {
public:
    // The training's channel stands in for the symbols before the first.
    Comparisons(const Table& pilots, const Table& expected, size_t antenna) : sums_(1) {
        sums_.reserve(pilots.outer() + 1);
        for (size_t t = 0; t < pilots.outer(); ++t) {
            const Sample* earlier =
                t < kLag ? expected(t % kPilotPeriod, antenna) : pilots(t - kLag, antenna);
            Comparison sum = sums_.back();
            for (size_t p = 0; p < pilots.size(); ++p, ++sum.count) {
                const Sample later = pilots(t, antenna)[p];
                sum.overlap += times_conj(later, earlier[p]);
                sum.after += power(later), sum.before += power(earlier[p]);
            }
            sums_.push_back(sum);
        }
    }

    Comparison over(size_t first, size_t count) const {
        const size_t last = sums_.size() - 1;
        return sums_[std::min(first + count, last)] - sums_[std::min(first, last)];
    }

private:
    std::vector<Comparison> sums_;
};

}  // namespace

std::vector<GainStep> find_gain_steps(const Table& pilots, const Table& expected,
                                      const std::vector<double>& noise) {
    std::vector<GainStep> steps;
    const size_t symbols = pilots.outer();
    std::vector<double> scores(symbols);
    for (size_t n = 0; n < pilots.inner(); ++n) {
        const Comparisons all(pilots, expected, n);
        for (size_t t = 0; t < symbols; ++t) scores[t] = all.over(t, kLag).significance(noise[n]);
        for (size_t t = 0; t < symbols; ++t) {
            if (!(scores[t] > kSignificantStep)) continue;
            const auto from = scores.begin() + std::ptrdiff_t(t - std::min(t, kLag - 1));
            const auto to = scores.begin() + std::ptrdiff_t(std::min(symbols, t + kLag));
            if (size_t(std::max_element(from, to) - scores.begin()) != t) continue;
            const double earlier = t > kLag ? all.over(t - kLag - 1, kLag).change() : 0;
            const double around = std::max(earlier, all.over(t + kLag + 1, kLag).change());
            const double change = all.over(t, kLag).change();
            if (change < square(kLeastStep) || change < square(kLeastSharpness) * around) continue;
            // The symbols next to the step may straddle it.
            const Comparison clear = t + 2 < symbols ? all.over(t + 1, kLag - 2) : all.over(t, 1);
            const double ratio = clear.after / clear.before;
            if (!(ratio < kLargestStep && ratio > 1 / kLargestStep)) continue;
            steps.push_back({n, t, std::polar(std::sqrt(ratio), std::arg(clear.overlap))});
        }
    }
    return steps;
}

}  // namespace gr::bpring::ofdm
