#include <gnuradio/bpring/link/estimator.h>

#include <algorithm>

#include "link/despread.h"

namespace gr::bpring::link {

// Maximum-ratio combining. A header symbol has the channel of the training symbol that it repeats,
// so the number of streams, which it is about to give, need not be known.
std::vector<float> Estimator::header_llrs(const Spectra& known) const {
    const std::size_t used = layout_.used.size(), links = known.antennas * kTrainingSymbols;
    Matrix raw(2 * links, used);
    for (std::size_t link = 0; link < links; ++link) {
        for (std::size_t i = 0; i < used; ++i) {
            const Sample h =
                despread(layout_, known, link / kTrainingSymbols, link % kTrainingSymbols, i);
            raw[2 * link][i] = h.real();
            raw[2 * link + 1][i] = h.imag();
        }
    }
    // Keep what fits in the prefix, and fade out streams that seem not to be there.
    const std::size_t order = std::min(used, used * layout_.cp_len / layout_.fft_len + 4);
    const float noise = float(order) / kTrainingSymbols;
    const Matrix terms = product(raw, basis_, used, order),
                 smooth = product(terms, inverse_, order, used);
    std::vector<Sample> reference(known.antennas * kTrainingSymbols * used);
    for (std::size_t link = 0; link < links; ++link) {
        float energy = 0;
        for (std::size_t j = 0; j < order; ++j) {
            energy += power(Sample(terms[2 * link][j], terms[2 * link + 1][j]));
        }
        if (energy <= noise) continue;
        const std::size_t stream = link % kTrainingSymbols;
        for (std::size_t t = 0; t < kTrainingSymbols; ++t) {
            Sample* row = &reference[(link - stream + t) * used];
            for (std::size_t i = 0; i < used; ++i) {
                const Sample h(smooth[2 * link][i], smooth[2 * link + 1][i]);
                row[i] += (1 - noise / energy) * times(h, layout_.training(stream, t, i));
            }
        }
    }

    const std::size_t symbols = known.symbols - kTrainingSymbols;
    std::vector<Complex> combined(symbols * used);
    Complex squares = 0, pilots = 0;
    for (std::size_t s = 0; s < symbols; ++s) {
        for (std::size_t i = 0; i < used; ++i) {
            Sample sum = 0;
            for (std::size_t n = 0; n < known.antennas; ++n) {
                const Sample expected =
                    reference[(n * kTrainingSymbols + s % kTrainingSymbols) * used + i];
                sum += times(known.at(n, kTrainingSymbols + s, i), std::conj(expected));
            }
            combined[s * used + i] = sum;
            squares += times(Complex(sum), Complex(sum));
        }
        for (const std::size_t i : layout_.pilots) pilots += combined[s * used + i];
    }
    // Squaring removes the signs and shows the phase, up to a half turn that the pilots settle.
    // Dividing by the root leaves values near 1, whatever the SNR.
    Complex undo = power(squares) > 0 ? 1.0 / std::sqrt(squares) : 0;
    if (times(pilots, undo).real() < 0) undo = -undo;
    std::vector<float> llrs;
    llrs.reserve(symbols * layout_.data.size());
    for (std::size_t s = 0; s < symbols; ++s) {
        for (const std::size_t i : layout_.data)
            llrs.push_back(float(times(combined[s * used + i], undo).real()));
    }
    return llrs;
}

}  // namespace gr::bpring::link
