#include <gnuradio/bpring/link/estimator.h>

#include <algorithm>
#include <cmath>

#include "link/arithmetic.h"

namespace gr::bpring::link {
namespace {

// Makes the header's symbols into repeats of the training.
void remove_signs(const Layout& layout, const std::uint8_t* header_bits, Spectra& y) {
    for (std::size_t t = kTrainingSymbols; t < y.symbols; ++t) {
        for (const std::size_t i : layout.data) {
            const float sign = 2.0f * float(*header_bits++) - 1;
            for (std::size_t n = 0; n < y.antennas; ++n) y.at(n, t, i) *= sign;
        }
    }
}

// Takes out the steady turning that carrier and clock offset give each subcarrier, about the
// middle symbol. Returns the carrier's, in radians a symbol.
double hold_still(const Layout& layout, Spectra& y) {
    std::vector<Complex> turns(y.used);
    Complex total = 0;
    for (std::size_t i = 0; i < y.used; ++i) {
        for (std::size_t n = 0; n < y.antennas; ++n) {
            for (std::size_t t = kTrainingSymbols; t < y.symbols; ++t) {
                turns[i] +=
                    Complex(times(y.at(n, t, i), std::conj(y.at(n, t - kTrainingSymbols, i))));
            }
        }
        total += turns[i];
    }
    if (power(total) == 0) return 0;
    const double size = std::sqrt(power(total));
    double centre = 0;
    for (std::size_t i = 0; i < y.used; ++i) {
        turns[i] = times(turns[i], std::conj(total) / size);
        centre += turns[i].real() / size * layout.used[i];
    }
    const double symbol_turns = double(layout.fft_len + layout.cp_len) / double(layout.fft_len);
    double moment = 0,
           information = std::pow(kTrainingSymbols * kTwoPi * symbol_turns * kUsualClockOffset, -2);
    for (std::size_t i = 0; i < y.used; ++i) {
        const double arm = layout.used[i] - centre;
        moment += turns[i].imag() * arm;
        information += std::sqrt(power(turns[i])) * arm * arm;
    }
    const double slope = moment / information / kTrainingSymbols;
    const double turn = std::arg(total) / kTrainingSymbols - slope * centre;
    for (std::size_t i = 0; i < y.used; ++i) {
        const auto rate = float(turn + slope * layout.used[i]);
        const Sample step = std::polar(1.0f, -rate);
        Sample rotation = std::polar(1.0f, rate * float(y.symbols - 1) / 2);
        for (std::size_t t = 0; t < y.symbols; ++t, rotation = times(rotation, step)) {
            for (std::size_t n = 0; n < y.antennas; ++n)
                y.at(n, t, i) = times(y.at(n, t, i), rotation);
        }
    }
    return turn;
}

// Least squares on each subcarrier of one antenna. Writes two rows for each stream, the real and
// imaginary parts, scaled so that what is left over has power 1, and returns that scale.
float fit_antenna(const Layout& layout, Spectra& y, std::size_t n, std::size_t streams,
                  Matrix& rows) {
    double signal = 0, rest = 0;
    for (std::size_t m = 0; m < streams; ++m) {
        for (std::size_t i = 0; i < y.used; ++i) {
            Sample h = 0;
            for (std::size_t t = 0; t < y.symbols; ++t) {
                h += times(y.at(n, t, i), std::conj(layout.training(m, t, i)));
            }
            h /= float(y.symbols);
            for (std::size_t t = 0; t < y.symbols; ++t)
                y.at(n, t, i) -= times(h, layout.training(m, t, i));
            rows[2 * (n * streams + m)][i] = h.real();
            rows[2 * (n * streams + m) + 1][i] = h.imag();
            signal += power(h) / double(y.used);
        }
    }
    if (signal == 0) return 0;
    for (std::size_t j = 0; j < y.symbols * y.used; ++j) rest += power((&y.at(n, 0, 0))[j]);
    const double noise = rest / double((y.symbols - streams) * y.used);
    const auto gain = float(1 / std::sqrt(std::max(noise, kLeastNoise * signal)));
    for (std::size_t row = 2 * n * streams; row < 2 * (n + 1) * streams; ++row) {
        for (std::size_t i = 0; i < y.used; ++i) rows[row][i] *= gain;
    }
    return gain;
}

// The Wiener weight of each term of the basis, as far as terms stand clear of the noise. The basis
// is complete, so at a high enough SNR a channel of any length is kept whole.
std::vector<float> term_weights(const Matrix& terms, double links, double noise) {
    std::vector<float> weights(terms.columns());
    std::size_t order = 1;
    double merit = 0, best = 0;
    for (std::size_t j = 0; j < terms.columns(); ++j) {
        double snr = 0;
        for (std::size_t row = 0; row < terms.rows(); ++row) snr += terms[row][j] * terms[row][j];
        snr /= links * noise;
        weights[j] = float(1 - 1 / std::max(snr, 1.0));
        // Mallows' Cp charges 2 a term; with few links, noise reaches that too often by chance.
        merit += snr - (2 + 2 / links);
        if (merit > best) best = merit, order = j + 1;
    }
    weights.resize(order);
    return weights;
}

}  // namespace

Estimator::Estimator(Layout layout, const float* basis)
    : layout_(std::move(layout)),
      basis_(layout_.used.size(), layout_.used.size()),
      inverse_(basis_) {
    for (std::size_t i = 0; i < basis_.rows(); ++i) {
        for (std::size_t j = 0; j < basis_.rows(); ++j) basis_[i][j] = inverse_[j][i] = *basis++;
    }
}

Estimate Estimator::estimate(Spectra y, const std::uint8_t* header_bits,
                             std::size_t streams) const {
    remove_signs(layout_, header_bits, y);
    Estimate result{y.antennas, streams, y.symbols, {}, {}, {}, hold_still(layout_, y)};
    const std::size_t links = y.antennas * streams;
    Matrix raw(2 * links, y.used);
    std::size_t live = 0;
    for (std::size_t n = 0; n < y.antennas; ++n) {
        result.gain.push_back(fit_antenna(layout_, y, n, streams, raw));
        live += result.gain[n] > 0 ? streams : 0;
    }

    const float noise = 1 / float(y.symbols);
    Matrix terms = product(raw, basis_, y.used, y.used);
    const std::vector<float> weights = term_weights(terms, std::max(double(live), 1.0), noise);
    for (std::size_t row = 0; row < terms.rows(); ++row) {
        for (std::size_t j = 0; j < weights.size(); ++j) terms[row][j] *= weights[j];
    }
    const Matrix smooth = product(terms, inverse_, weights.size(), y.used);
    result.h.reserve(y.used * links);
    result.scale.reserve(y.used);
    for (std::size_t i = 0; i < y.used; ++i) {
        for (std::size_t link = 0; link < links; ++link) {
            result.h.emplace_back(smooth[2 * link][i], smooth[2 * link + 1][i]);
        }
        // Each stream's error adds to the noise, most at the edges of the band.
        float error = 0;
        for (std::size_t j = 0; j < weights.size(); ++j)
            error += noise * weights[j] * basis_[i][j] * basis_[i][j];
        result.scale.push_back(1 / std::sqrt(1 + float(streams) * error));
    }
    return result;
}

}  // namespace gr::bpring::link
