#include "ofdm/motion.h"

#include "ofdm/smoothing.h"

namespace gr::bpring::ofdm {
namespace {

// In Clarke's model the slope changes by about rate^2 a symbol, and keeps on for some tens of them.
constexpr double kWander = 25;
// A term that has faded may come back, so each is given this share of its neighbours' power.
constexpr double kNeighbourShare = 0.25;
constexpr double kLeastTerm = 3e-6;  // of the channel's power

}  // namespace

Motion::Motion(const Carriers& carriers, const Table& h, const std::vector<double>& powers)
    : carriers_(carriers) {
    const size_t used = h.size();
    const Table terms = to_terms(carriers, h, used);
    std::vector<double> of_term(used + 1), of_beam(h.outer());
    double total = 1e-30;
    for (size_t n = 0; n < h.outer(); ++n) {
        for (size_t j = 0; j < used; ++j) {
            double own = 0;
            for (size_t m = 0; m < h.inner(); ++m) own += power(terms(n, m)[j]) / double(h.inner());
            if (!powers.empty()) own = std::max(own, powers[n * used + j]);
            of_term[j] += own, of_beam[n] += own, total += own;
        }
    }
    std::vector<double> shares;
    for (size_t j = 0; j < used; ++j) {
        const double beside = std::max(j ? shares[j - 1] * total : 0, of_term[j + 1]);
        shares.push_back(std::max(of_term[j], kNeighbourShare * beside) / total);
    }
    while (shares.size() > 1 && shares.back() < kLeastTerm) shares.pop_back();
    for (const double beam : of_beam) {
        const double size = std::max(beam, kNeighbourShare * total / double(h.outer()));
        for (const double share : shares) sizes_.push_back(size * (share + kLeastTerm));
    }
    state_.terms.value = Table(h.outer(), h.inner(), shares.size());
}

void Motion::restart(double rate) {
    const Table zeros(state_.terms.value.outer(), state_.terms.value.inner(), order());
    rate_ = rate;
    state_ = {{zeros, zeros}, {}, 0};
    for (const double size : sizes_) state_.spreads.push_back({2 * size, 0, size * square(rate)});
    readings_.clear();
}

double Motion::wander(size_t index) const {
    return kWander * sizes_[index] * square(square(rate_));
}

Motion::Spread Motion::Spread::after(double time, double wander) const {
    return {value + time * (2 * shared + time * (slope + time * wander / 3)),
            shared + time * (slope + time * wander / 2), slope + time * wander};
}

void Motion::advance(double time) {
    const double step = readings_.empty() ? 0 : time - state_.time;
    Table& value = state_.terms.value;
    add_scaled(value(0), state_.terms.slope(0), float(step),
               value.outer() * value.inner() * value.width());
    for (size_t i = 0; i < sizes_.size(); ++i)
        state_.spreads[i] = state_.spreads[i].after(step, wander(i));
    state_.time = time;
}

double Motion::read(const Table& terms, double variance) {
    auto& [value, slope] = state_.terms;
    double cost = 0;
    for (size_t n = 0; n < value.outer(); ++n) {
        for (size_t j = 0; j < order(); ++j) {
            Spread& spread = state_.spreads[n * order() + j];
            const double weight = 1 / (spread.value + variance);
            const double gain = spread.value * weight, slope_gain = spread.shared * weight;
            for (size_t m = 0; m < value.inner(); ++m) {
                const Sample miss = terms(n, m)[j] - value(n, m)[j];
                value(n, m)[j] += float(gain) * miss;
                slope(n, m)[j] += float(slope_gain) * miss;
                cost += power(miss) * weight;
            }
            cost -= double(value.inner()) * std::log(float(weight));
            spread = {gain * variance, slope_gain * variance,
                      spread.slope - slope_gain * spread.shared};
        }
    }
    readings_.push_back(state_);
    return cost;
}

double Motion::error() const {
    double sum = 0;
    for (const Spread& spread : state_.spreads) sum += spread.value;
    return sum / double(state_.terms.value.outer() * carriers_.used.size());
}

Tangent Motion::channel(const Tangent& terms) const {
    return {from_terms(carriers_, terms.value), from_terms(carriers_, terms.slope)};
}

// The Rauch-Tung-Striebel pass.
std::vector<Tangent> Motion::smoothed() const {
    std::vector<Tangent> channels(readings_.size());
    Tangent later = readings_.back().terms;
    channels.back() = channel(later);
    for (size_t b = readings_.size() - 1; b-- > 0;) {
        const State& now = readings_[b];
        const double step = readings_[b + 1].time - now.time;
        for (size_t i = 0; i < sizes_.size(); ++i) {
            const Spread &own = now.spreads[i], next = own.after(step, wander(i));
            const double scale = 1 / (next.value * next.slope - square(next.shared) + 1e-300);
            const size_t n = i / order(), j = i % order();
            for (size_t m = 0; m < later.value.inner(); ++m) {
                const Complex value = now.terms.value(n, m)[j], slope = now.terms.slope(n, m)[j];
                const Complex miss = Complex(later.value(n, m)[j]) - value - step * slope;
                const Complex slope_miss = Complex(later.slope(n, m)[j]) - slope;
                const Complex u = scale * (next.slope * miss - next.shared * slope_miss);
                const Complex v = scale * (next.value * slope_miss - next.shared * miss) + step * u;
                later.value(n, m)[j] = Sample(value + own.value * u + own.shared * v);
                later.slope(n, m)[j] = Sample(slope + own.shared * u + own.slope * v);
            }
        }
        channels[b] = channel(later);
    }
    return channels;
}

}  // namespace gr::bpring::ofdm
