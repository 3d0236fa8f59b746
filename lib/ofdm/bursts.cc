#include "ofdm/noise.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kBurstReach = 3;  // symbols either side that may confirm a weak burst

std::vector<char> find_bursts(const std::vector<double>& levels, double count) {
    std::vector<char> found(levels.size());
    for (size_t t = 0; t < levels.size(); ++t) {
        found[t] = levels[t] > chance_level(count);
        if (found[t] || levels[t] < 1.25) continue;
        const size_t from = t - std::min(t, kBurstReach),
                     to = std::min(levels.size(), t + kBurstReach + 1);
        double sum = 0;
        // One loud neighbour says nothing of this symbol.
        for (size_t near = from; near < to; ++near) sum += std::min(levels[near], 2 * levels[t]);
        found[t] =
            sum / double(to - from) > std::max(1.25, chance_level(count * double(to - from)));
    }
    return found;
}

}  // namespace

std::vector<Burst> measure_bursts(const Table& rest, double usual, double floor) {
    const size_t symbols = rest.outer(), beams = rest.inner();
    const auto vectors = double(rest.size());
    std::vector<double> levels(symbols);
    for (size_t t = 0; t < symbols; ++t) {
        levels[t] = energy(rest(t), beams * rest.width()) / (vectors * double(beams) * usual);
    }
    const std::vector<char> found = find_bursts(levels, vectors * double(beams));
    const auto reach = size_t(6 * double(beams) / vectors);
    std::vector<Burst> bursts(symbols);
    for (size_t t = 0; t < symbols; ++t) {
        if (!found[t]) continue;
        // Its neighbours share its direction, if it has too few vectors of its own to show that.
        Square shape(beams);
        double count = 0, level = 0;
        for (size_t near = t - std::min(t, reach); near < std::min(symbols, t + reach + 1);
             ++near) {
            if (!found[near]) continue;
            shape.add(scatter(rest.across(near), beams, rest.width()), 1 / levels[near]);
            count += vectors, level += vectors * levels[near];
        }
        bursts[t].level = std::max(levels[t], std::min(level / count, 2 * levels[t]));
        Square covariance(beams, bursts[t].level);
        if (count >= 2 * double(beams)) {
            covariance = plausible(shape.scaled(bursts[t].level / shape.mean_power()), count);
            covariance.load(floor * bursts[t].level);
        }
        bursts[t].whitener = whitener(covariance, 1);
    }
    return bursts;
}

std::vector<float> measure_patches(const std::vector<float>& powers, size_t used, size_t beams) {
    const size_t symbols = powers.size() / used;
    std::vector<double> line(symbols), of_subcarrier(used);
    for (size_t k = 0; k < used; ++k) {
        for (size_t t = 0; t < symbols; ++t) line[t] = powers[t * used + k];
        of_subcarrier[k] = median(line);
    }
    std::vector<float> levels;
    for (size_t t = 0; t < symbols; ++t) {
        const float* row = &powers[t * used];
        const double of_symbol = std::max(1.0, median({row, row + used}));
        for (size_t k = 0; k < used; ++k) {
            const double usual = 1.3 * std::max(of_symbol, of_subcarrier[k]);
            if (row[k] < 2 * usual) continue;
            const float* before = t ? row - used : row;
            const float* after = t + 1 < symbols ? row + used : row;
            const double around =
                row[k] + before[k] + after[k] + row[k - (k > 0)] + row[k + (k + 1 < used)];
            if (std::min<double>(around / 5, row[k]) < usual * chance_level(5 * double(beams)))
                continue;
            if (levels.empty()) levels.assign(powers.size(), 1);
            levels[t * used + k] =
                float((row[k] + std::min<double>(around / 5, 2 * row[k])) / 2 / usual);
        }
    }
    return levels;
}

}  // namespace gr::bpring::ofdm
