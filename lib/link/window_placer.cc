#include <gnuradio/bpring/link/window_placer.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "link/despread.h"

namespace gr::bpring::link {
namespace {

constexpr double kLeastCentring = 3e-4;
constexpr double kFillingSubcarriers = 6;

// Falls smoothly from 1 at 0 to nothing at +-1.
double hann(double x) { return std::abs(x) < 1 ? std::pow(std::cos(kTwoPi / 4 * x), 2) : 0; }

}  // namespace

WindowPlacer::WindowPlacer(Layout layout)
    : layout_(std::move(layout)), to_delay_(2 * layout_.used.size(), 2 * layout_.fft_len) {
    for (std::size_t i = 0; i < layout_.used.size(); ++i) {
        const int k = layout_.used[i];
        // A strong path would hide weak ones behind its sidelobes without the taper, and behind
        // the floor that the hole at the carrier makes, unless its neighbours filled it.
        const double taper = hann(k / (layout_.used.back() + 2.0));
        const double filling = (k % 2 ? 1 : -1) * hann(k / kFillingSubcarriers);
        for (std::size_t delay = 0; delay < layout_.fft_len; ++delay) {
            const Sample weight(
                std::polar(taper, kTwoPi * k * double(delay) / double(layout_.fft_len)) + filling);
            to_delay_[2 * i][2 * delay] = to_delay_[2 * i + 1][2 * delay + 1] = weight.real();
            to_delay_[2 * i][2 * delay + 1] = weight.imag();
            to_delay_[2 * i + 1][2 * delay] = -weight.imag();
        }
    }
}

// Power at each delay from the middle of the prefix, over all four streams, sent or not.
std::vector<float> WindowPlacer::profile(const Spectra& training) const {
    Matrix responses(training.antennas * kTrainingSymbols, to_delay_.rows());
    for (std::size_t link = 0; link < responses.rows(); ++link) {
        for (std::size_t i = 0; i < layout_.used.size(); ++i) {
            const Sample h =
                despread(layout_, training, link / kTrainingSymbols, link % kTrainingSymbols, i);
            responses[link][2 * i] = h.real();
            responses[link][2 * i + 1] = h.imag();
        }
    }
    const Matrix paths = product(responses, to_delay_, to_delay_.rows(), to_delay_.columns());
    std::vector<float> powers(layout_.fft_len);
    for (std::size_t link = 0; link < paths.rows(); ++link) {
        for (std::size_t delay = 0; delay < powers.size(); ++delay) {
            powers[delay] += power(Sample(paths[link][2 * delay], paths[link][2 * delay + 1]));
        }
    }
    return powers;
}

int WindowPlacer::shift(const Spectra& training) const {
    const std::vector<float> powers = profile(training);
    const std::size_t size = powers.size();
    const double total = std::accumulate(powers.begin(), powers.end(), 0.0);
    if (!(total > 0 && std::isfinite(total))) return 0;
    std::vector<float> sorted = powers;
    std::nth_element(sorted.begin(), sorted.begin() + size / 3, sorted.end());
    const float floor = sorted[size / 3];

    // In heavy noise weak paths do not matter, and a central channel is smoothed best.
    const double prefix = double(layout_.cp_len);
    const double centring = (kLeastCentring + floor * double(size) / total) / prefix;
    std::vector<float> penalty(2 * size), costs(size);
    for (std::size_t apart = 0; apart < size; ++apart) {
        const double distance = double(std::min(apart, size - apart));
        // The taper widens each path, so one sample outside is still inside.
        const double outside = std::max(distance - prefix / 2 - 1, 0.0);
        penalty[apart] = penalty[apart + size] = float(outside + centring * distance * distance);
    }
    for (std::size_t delay = 0; delay < size; ++delay) {
        const float clear = powers[delay] - 3 * floor;
        if (clear <= 0) continue;
        for (std::size_t s = 0; s < size; ++s) costs[s] += clear * penalty[size + s - delay];
    }
    const int best = int(std::min_element(costs.begin(), costs.end()) - costs.begin());
    return best < int(size / 2) ? best : best - int(size);
}

}  // namespace gr::bpring::link
