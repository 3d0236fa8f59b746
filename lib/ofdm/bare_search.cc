#include <gnuradio/bpring/ofdm/search.h>

#include "ofdm/table.h"

namespace gr::bpring::ofdm {
namespace {

// All in periods. The training's last kGlance begin kLastGlance after the preamble's end.
constexpr std::int64_t kFft = 4, kGlance = 2, kLastGlance = 8;
static_assert(kLastGlance - kBareDelay + kGlance + 1 <= kSearchLookahead);

// A symbol's prefix gives a likeness of 0.5. A frame that opened a squelch is a strong one.
constexpr double kAlike = 0.9, kWorthALook = 0.65;

// The correlation coefficient of `size` samples with those `lag` before; NaN for silence.
double likeness(const Stream& stream, std::int64_t first, std::int64_t size, std::int64_t lag) {
    const Rows rows = stream.slice(first - lag, size_t(lag + size));
    Complex sum = 0;
    double before = 0, after = 0;
    for (size_t n = 0; n < rows.antennas; ++n) {
        const Sample *earlier = rows.row(n), *later = earlier + lag;
        sum += dot(later, earlier, size_t(size));
        before += energy(earlier, size_t(size)), after += energy(later, size_t(size));
    }
    return std::sqrt(std::norm(sum) / (before * after));
}

}  // namespace

// Looks for the end of the repetition, since any part of its start may be lost too.
std::vector<std::int64_t> find_bare_trainings(const Stream& stream, std::int64_t origin,
                                              std::int64_t first, size_t count, size_t period) {
    const auto step = std::int64_t(period);
    const auto glance = [&](std::int64_t index, std::int64_t lag) {
        const std::int64_t start = origin + (index + kLastGlance - kBareDelay) * step;
        return likeness(stream, start, kGlance * step, lag * step);
    };
    const std::int64_t begin = (first - origin) / step, end = begin + std::int64_t(count);
    std::vector<std::int64_t> found;
    for (std::int64_t even = begin - begin % 2; even < end; even += 2) {
        // Preambles, tones and DC repeat after one period as well.
        const double look = glance(even, kFft);
        if (!(look > kWorthALook && glance(even, 1) < 0.8 * look)) continue;
        for (std::int64_t index = std::max(even, begin); index < std::min(even + 2, end); ++index) {
            if (glance(index, kFft) > kAlike && !(glance(index + 1, kFft) > kAlike))
                found.push_back(origin + index * step);
        }
    }
    return found;
}

}  // namespace gr::bpring::ofdm
