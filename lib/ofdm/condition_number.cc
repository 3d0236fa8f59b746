#include "ofdm/condition_number.h"

#include <array>
#include <limits>

namespace gr::bpring::ofdm {
namespace {

constexpr std::size_t kConditionSubcarriers = 13;
constexpr int kMostSweeps = 12;

// Turns two columns until they are orthogonal. Returns false if they already were.
bool orthogonalise(Complex* a, Complex* b, std::size_t length) {
    double difference = 0, sum = 0;
    Complex overlap = 0;
    for (std::size_t n = 0; n < length; ++n) {
        difference += power(b[n]) - power(a[n]);
        sum += power(b[n]) + power(a[n]);
        overlap += times(std::conj(a[n]), b[n]);
    }
    if (!(power(overlap) > 1e-9 * (sum * sum - difference * difference) + 1e-30 * sum * sum))
        return false;
    const double size = std::sqrt(power(overlap)), ratio = difference / (2 * size);
    const double tangent =
        std::copysign(1.0, ratio) / (std::abs(ratio) + std::sqrt(1 + ratio * ratio));
    const double cosine = 1 / std::sqrt(1 + tangent * tangent);
    for (std::size_t n = 0; n < length; ++n) {
        const Complex aligned = times(b[n], std::conj(overlap) / size);
        b[n] = cosine * (aligned + tangent * a[n]);
        a[n] = cosine * (a[n] - tangent * aligned);
    }
    return true;
}

// By one-sided Jacobi rotations, after which the columns' lengths are the singular values.
double singular_value_ratio(std::vector<Complex>& columns, std::size_t length) {
    bool turned = true;
    for (int sweep = 0; turned && sweep < kMostSweeps; ++sweep) {
        turned = false;
        for (std::size_t a = 0; a < columns.size(); a += length) {
            for (std::size_t b = 0; b < a; b += length)
                turned |= orthogonalise(&columns[a], &columns[b], length);
        }
    }
    double least = std::numeric_limits<double>::infinity(), most = 0;
    for (std::size_t a = 0; a < columns.size(); a += length) {
        double energy = 0;
        for (std::size_t n = 0; n < length; ++n) energy += power(columns[a + n]);
        least = std::min(least, energy);
        most = std::max(most, energy);
    }
    return least > 0 ? std::sqrt(most / least) : std::numeric_limits<double>::infinity();
}

}  // namespace

double condition_number(const Table& h, const std::vector<double>& gains) {
    const std::size_t antennas = h.outer(), streams = h.inner();
    if (antennas < streams) return std::numeric_limits<double>::infinity();
    std::array<double, kConditionSubcarriers> ratios;
    std::vector<Complex> columns(streams * antennas);
    for (std::size_t s = 0; s < kConditionSubcarriers; ++s) {
        const std::size_t i = (2 * s + 1) * h.size() / (2 * kConditionSubcarriers);
        for (std::size_t n = 0; n < antennas; ++n) {
            for (std::size_t m = 0; m < streams; ++m) {
                columns[m * antennas + n] = gains[n] * Complex(h(n, m)[i]);
            }
        }
        ratios[s] = singular_value_ratio(columns, antennas);
    }
    std::nth_element(ratios.begin(), ratios.begin() + kConditionSubcarriers / 2, ratios.end());
    return ratios[kConditionSubcarriers / 2];
}

}  // namespace gr::bpring::ofdm
