#include <gnuradio/bpring/link/resampler.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "link/arithmetic.h"

namespace gr::bpring::link {
namespace {

constexpr std::ptrdiff_t kReach = kResamplerReach, kTaps = 2 * kReach;
constexpr std::size_t kPhases = 256;
constexpr double kKaiserBeta = 9;  // errors stay below -80 dB over 82% of the band

using Taps = std::array<float, kTaps>;

double bessel_i0(double x) {
    double sum = 1, term = 1;
    for (int k = 1; k < 30; ++k) sum += term *= x * x / (4.0 * k * k);
    return sum;
}

double windowed_sinc(double distance) {
    if (distance == std::rint(distance)) return distance == 0;
    const double x = kTwoPi / 2 * distance, edge = distance / kReach;
    return std::sin(x) / x * bessel_i0(kKaiserBeta * std::sqrt(1 - edge * edge)) /
           bessel_i0(kKaiserBeta);
}

std::vector<Taps> filter_bank() {
    std::vector<Taps> bank(kPhases + 1);
    for (std::size_t phase = 0; phase <= kPhases; ++phase) {
        for (std::ptrdiff_t tap = 0; tap < kTaps; ++tap) {
            bank[phase][tap] =
                float(windowed_sinc(double(tap + 1 - kReach) - double(phase) / kPhases));
        }
    }
    return bank;
}

}  // namespace

void resample(const Rows& samples, const double* positions, std::size_t count, Sample* out) {
    static const std::vector<Taps> bank = filter_bank();
    const auto length = std::ptrdiff_t(samples.count);
    std::fill_n(out, count * samples.antennas, 0);
    for (std::size_t i = 0; i < count; ++i, out += samples.antennas) {
        if (!(positions[i] > -kReach && positions[i] < double(length + kReach))) continue;
        const double whole = std::floor(positions[i]), fine = (positions[i] - whole) * kPhases;
        const std::size_t phase = std::min(std::size_t(fine), kPhases - 1);
        const float between = float(fine - double(phase));
        Taps taps;
        for (std::ptrdiff_t t = 0; t < kTaps; ++t) {
            taps[t] = bank[phase][t] + between * (bank[phase + 1][t] - bank[phase][t]);
        }
        const std::ptrdiff_t first = std::ptrdiff_t(whole) + 1 - kReach;
        const std::ptrdiff_t from = std::max<std::ptrdiff_t>(0, -first);
        const std::ptrdiff_t to = std::min(kTaps, length - first);
        for (std::size_t n = 0; n < samples.antennas; ++n) {
            Sample sum = 0;
            for (std::ptrdiff_t t = from; t < to; ++t) sum += taps[t] * samples.row(n)[first + t];
            out[n] = sum;
        }
    }
}

}  // namespace gr::bpring::link
