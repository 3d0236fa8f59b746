#include <gnuradio/bpring/link/preamble.h>

#include <algorithm>

#include "link/periods.h"

namespace gr::bpring::link {
namespace {

constexpr std::size_t kWindow = 8;  // periods
constexpr std::size_t kPeakRadius = kSearchMargin - kWindow - 1;

// Adds, at each boundary between periods, how strongly the kWindow periods before it repeat.
// In white noise that is exponential with mean 1, even while the level changes.
void add_repetition(const Sample* row, std::size_t period, std::vector<double>& repetition) {
    const std::size_t periods = repetition.size() - 1;
    std::vector<Complex> correlation(periods);
    std::vector<double> variance(periods);
    Period earlier = measure_period(row, period);
    for (std::size_t p = 1; p < periods; ++p) {
        const Period later = measure_period(row + p * period, period);
        correlation[p] = correlate(later, earlier, period);
        variance[p] = later.energy * earlier.energy / double(period - 1);
        earlier = later;
    }
    for (std::size_t end = kWindow + 1; end <= periods; ++end) {
        // Summed afresh: a running sum would carry a loud burst's rounding into the quiet after it.
        Complex sum = 0;
        double spread = 0;
        for (std::size_t p = end - kWindow; p < end; ++p) {
            sum += correlation[p];
            spread += variance[p];
        }
        if (spread > 0) repetition[end] += power(sum) / spread;
    }
}

}  // namespace

std::vector<std::pair<std::size_t, double>> find_preambles(const Rows& samples,
                                                           std::size_t period) {
    std::vector<std::pair<std::size_t, double>> found;
    const std::size_t periods = samples.count / period;
    if (periods < 2 * kSearchMargin) return found;
    std::vector<double> repetition(periods + 1);
    for (std::size_t antenna = 0; antenna < samples.antennas; ++antenna) {
        add_repetition(samples.row(antenna), period, repetition);
    }
    // A preamble stops repeating, and a steady tone does not: look for the fall.
    const auto fall = [&](std::size_t end) { return repetition[end] - repetition[end + kWindow]; };
    const double threshold = 2.0 * double(samples.antennas) + 8;
    for (std::size_t end = kSearchMargin; end + kSearchMargin <= periods; ++end) {
        const double here = fall(end);
        bool is_peak = repetition[end] > threshold && here > 0.4 * repetition[end];
        for (std::size_t step = 1; is_peak && step <= kPeakRadius; ++step) {
            is_peak = here > fall(end - step) && here >= fall(end + step);
        }
        if (is_peak) found.emplace_back(end * period, repetition[end] / threshold);
    }
    return found;
}

}  // namespace gr::bpring::link
