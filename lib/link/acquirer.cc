#include <gnuradio/bpring/link/acquirer.h>
#include <gnuradio/bpring/link/viterbi.h>

#include <algorithm>
#include <cstdlib>

namespace gr::bpring::link {

Acquirer::Acquirer(const Layout& layout, const float* basis,
                   std::vector<std::uint32_t> header_sources)
    : estimator_(layout, basis),
      placer_(layout),
      fft_(layout.fft_len),
      header_sources_(std::move(header_sources)),
      known_(kTrainingSymbols + header_sources_.size() / layout.data.size()) {}

Opening Acquirer::open(const Stream& stream, std::int64_t preamble_end) const {
    const std::int64_t window = first_window(stream, preamble_end),
                       symbol_len = layout().symbol_len();
    const std::int64_t preamble = kPreambleSymbols * symbol_len,
                       prefix = std::int64_t(layout().cp_len);
    Opening opening;
    opening.start = window - preamble - window_in_symbol();
    opening.payload_window = window + std::int64_t(known_) * symbol_len;
    opening.middle = double(window + opening.payload_window - prefix) / 2;
    opening.correction = fit_preamble(
        stream.slice(window - preamble, std::size_t(preamble - prefix)), layout().period());
    opening.known =
        take_spectra(stream, window, known_, layout(), fft_, opening.correction, opening.middle);

    const std::vector<float> llrs = estimator_.header_llrs(opening.known);
    std::array<float, coded_bits(kHeaderBytes)> sums{};
    combine_llrs(llrs.data(), header_sources_.data(), llrs.size(), sums.data(), sums.size());
    viterbi(sums.data(), kHeaderBytes, opening.header.data());
    return opening;
}

Estimate Acquirer::estimate(const Opening& opening, std::size_t streams) const {
    std::array<std::uint8_t, coded_bits(kHeaderBytes)> coded;
    convolve(opening.header.data(), kHeaderBytes, coded.data());
    std::vector<std::uint8_t> bits(header_sources_.size());
    for (std::size_t i = 0; i < bits.size(); ++i) bits[i] = coded.at(header_sources_[i]);
    return estimator_.estimate(opening.known, bits.data(), streams);
}

// Where the FFT of the first training symbol should begin.
std::int64_t Acquirer::first_window(const Stream& stream, std::int64_t preamble_end) const {
    // The search is only good to a period, so keep that far from the preamble's ends.
    const std::size_t period = layout().period();
    const Correction rough =
        fit_preamble(stream.slice(preamble_end - 8 * std::int64_t(period), 7 * period), period);
    const std::int64_t guess = preamble_end + window_in_symbol();
    std::int64_t window = guess;
    // A first look from the wrong place is blurred by the neighbouring symbols.
    for (int look = 0; look < 2; ++look) {
        const int shift = placer_.shift(
            take_spectra(stream, window, kTrainingSymbols, layout(), fft_, rough, double(guess)));
        window = std::clamp(window + shift, guess - reach(), guess + reach());
        if (std::size_t(std::abs(shift)) <= layout().cp_len / 4) break;
    }
    return window;
}

}  // namespace gr::bpring::link
