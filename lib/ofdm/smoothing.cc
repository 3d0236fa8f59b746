#include "ofdm/smoothing.h"

#include "ofdm/square.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kMostHoles = 24;
constexpr float kLeastTrust = 0.4f;
constexpr double kWeakBeam = 0.2;      // of the beams' mean power
constexpr double kBridgeError = 0.03;  // of the channel's power

// The Wiener weight of each term of the basis, as far as terms stand clear of the noise. The basis
// is complete, so at a high enough SNR a channel of any length is kept whole.
std::vector<float> term_weights(const Table& terms, double noise) {
    const size_t links = terms.outer() * terms.inner();
    std::vector<Sample> sums(terms.width());
    sum_correlations(sums.data(), terms.across(0), terms.across(0), links, terms.width());
    std::vector<float> weights(terms.size());
    size_t order = 1;
    double merit = 0, best = 0;
    for (size_t j = 0; j < terms.size(); ++j) {
        const double snr = sums[j].real() / (double(links) * noise);
        weights[j] = float(1 - 1 / std::max(snr, 1.0));
        // Mallows' Cp charges 2 a term; with few links, noise reaches that too often by chance.
        merit += snr - (2 + 2 / double(links));
        if (merit > best) best = merit, order = j + 1;
    }
    weights.resize(order);
    return weights;
}

Table weighted(const Carriers& carriers, const Table& terms, const std::vector<float>& weights) {
    Table kept(terms.outer(), terms.inner(), weights.size());
    for (size_t link = 0; link < terms.outer() * terms.inner(); ++link) {
        for (size_t j = 0; j < weights.size(); ++j)
            kept(0, link)[j] = weights[j] * terms(0, link)[j];
    }
    return from_terms(carriers, kept);
}

// Moves h, at the holes, to where plain smoothing gives the same as smoothing weighted by trust.
Table filled(const Carriers& carriers, Table h, const std::vector<size_t>& holes,
             const std::vector<float>& trust, const std::vector<float>& weights) {
    const Table& basis = carriers.transforms->terms;
    Square system(holes.size());
    for (size_t a = 0; a < holes.size(); ++a) {
        for (size_t b = 0; b <= a; ++b) {
            for (size_t j = 0; j < weights.size(); ++j) {
                system(a, b) -= weights[j] * basis(holes[a])[j].real() * basis(holes[b])[j].real();
            }
        }
        system(a, a) += 1 / (1 - std::max(trust[holes[a]], 1e-4f));
    }
    const Square white = whitener(system, 1e-5);
    const Table smoothed = weighted(carriers, to_terms(carriers, h, weights.size()), weights);
    std::vector<Complex> moves(holes.size());
    for (size_t link = 0; link < h.outer() * h.inner(); ++link) {
        for (size_t a = 0; a < holes.size(); ++a)
            moves[a] = smoothed(0, link)[holes[a]] - h(0, link)[holes[a]];
        solve(white, moves.data());
        for (size_t a = 0; a < holes.size(); ++a) h(0, link)[holes[a]] += Sample(moves[a]);
    }
    return h;
}

// The weights suit the average beam. One that an interferer fills shows little but that.
void fade_weak_beams(Table& h, double noise, const std::vector<float>& weights) {
    double kept = 0;
    for (const float weight : weights) kept += noise * weight * weight * double(h.inner());
    const size_t size = h.inner() * h.width();
    const double usual = energy(h(0), h.outer() * size) / double(h.outer());
    for (size_t n = 0; n < h.outer(); ++n) {
        const double own = energy(h(n), size);
        if (own > kWeakBeam * usual || own == 0) continue;
        scale(h(n), h(n), float(std::max(0.0, 1 - kept / own)), size);
    }
}

std::vector<size_t> least_trusted(const std::vector<float>& trust) {
    std::vector<size_t> holes;
    for (size_t k = 0; k < trust.size(); ++k) {
        if (trust[k] < kLeastTrust) holes.push_back(k);
    }
    std::stable_sort(holes.begin(), holes.end(),
                     [&](size_t a, size_t b) { return trust[a] < trust[b]; });
    holes.resize(std::min({holes.size(), kMostHoles, trust.size() / 3}));
    return holes;
}

}  // namespace

Table to_terms(const Carriers& carriers, const Table& h, size_t order) {
    Table terms(h.outer(), h.inner(), order);
    for (size_t link = 0; link < h.outer() * h.inner(); ++link) {
        mix(terms(0, link), h(0, link), carriers.transforms->terms.down(0), h.size(),
            terms.width());
        std::fill(terms(0, link) + order, terms(0, link) + terms.width(), 0);
    }
    return terms;
}

Table from_terms(const Carriers& carriers, const Table& terms) {
    Table h(terms.outer(), terms.inner(), carriers.used.size());
    for (size_t link = 0; link < h.outer() * h.inner(); ++link) {
        mix(h(0, link), terms(0, link), carriers.transforms->basis.down(0), terms.size(),
            h.width());
    }
    return h;
}

void bridge(Table& h, const std::vector<float>& trust, float least) {
    for (size_t k = 0; k < h.size(); ++k) {
        if (trust[k] >= least) continue;
        size_t below = k, above = k;
        while (below > 0 && trust[below] < least) --below;
        while (above + 1 < h.size() && trust[above] < least) ++above;
        const float share = trust[below] < least   ? 1
                            : trust[above] < least ? 0
                                                   : float(k - below) / float(above - below);
        for (size_t link = 0; link < h.outer() * h.inner(); ++link) {
            h(0, link)[k] = (1 - share) * h(0, link)[below] + share * h(0, link)[above];
        }
    }
}

std::vector<float> smooth(const Carriers& carriers, Table& h, double noise,
                          const std::vector<float>& trust) {
    const size_t size = h.size(), links = h.outer() * h.inner();
    const std::vector<size_t> holes = least_trusted(trust);
    std::vector<float> kept(size, 1);
    for (const size_t k : holes) kept[k] = 0;
    double spread = 0;
    for (size_t k = 0; k < size; ++k) spread += kept[k] > 0 ? 1 / std::max(trust[k], 1e-4f) : 1;
    noise *= spread / double(size);
    if (!holes.empty()) {
        Table guess = h;
        bridge(guess, kept, 1);
        const double mean = energy(guess(0), links * h.width()) / double(links * size);
        const double error = kBridgeError * mean * double(holes.size()) / double(size);
        guess = filled(carriers, h, holes, trust,
                       term_weights(to_terms(carriers, guess, size), noise + error));
        h = filled(carriers, h, holes, trust, term_weights(to_terms(carriers, guess, size), noise));
    }
    const Table terms = to_terms(carriers, h, size);
    const std::vector<float> weights = term_weights(terms, noise);
    h = weighted(carriers, terms, weights);
    fade_weak_beams(h, noise, weights);
    std::vector<float> errors(size);
    for (size_t j = 0; j < weights.size(); ++j) {
        const Sample* term = carriers.transforms->basis(j);
        for (size_t k = 0; k < size; ++k) errors[k] += float(noise) * weights[j] * power(term[k]);
    }
    return errors;
}

}  // namespace gr::bpring::ofdm
