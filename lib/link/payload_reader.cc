#include <gnuradio/bpring/link/payload_reader.h>

#include <algorithm>
#include <cmath>

namespace gr::bpring::link {
namespace {

// The FFT window follows the clock offset between pieces; 40 ppm of this is under half a sample.
constexpr std::int64_t kPieceSamples = 10240;

}  // namespace

PayloadReader::PayloadReader(const Acquirer& acquirer, Opening opening, std::size_t streams,
                             std::size_t symbols)
    : acquirer_(acquirer), opening_(std::move(opening)), streams_(streams), symbols_(symbols) {}

void PayloadReader::read(const Stream& stream, std::int64_t limit) {
    if (!tracker_) estimate();
    const Layout& layout = acquirer_.layout();
    const auto piece = std::size_t(std::max<std::int64_t>(1, kPieceSamples / layout.symbol_len()));
    while (!complete()) {
        const std::size_t count = std::min(symbols_ - done_, piece), data = layout.data.size();
        const std::int64_t first = next_sample();
        if (first + std::int64_t(count) * layout.symbol_len() - std::int64_t(layout.cp_len) > limit)
            return;
        const Spectra spectra = take_spectra(stream, first, count, layout, acquirer_.fft(),
                                             opening_.correction, opening_.middle);
        tracker_->track(spectra, shift(), &y_[done_ * data], symbols_ * data);
        done_ += count;
    }
}

std::int64_t PayloadReader::next_sample() const {
    return opening_.payload_window + std::int64_t(done_) * acquirer_.layout().symbol_len() +
           shift();
}

void PayloadReader::estimate() {
    const Layout& layout = acquirer_.layout();
    Estimate found = acquirer_.estimate(opening_, streams_);
    // The estimate holds at the correction's origin, so a new frequency leaves it true.
    opening_.correction.frequency += found.turn / double(layout.symbol_len());
    for (std::size_t n = 0; n < found.antennas; ++n) opening_.correction.gain[n] *= found.gain[n];
    y_.resize(found.antennas * symbols_ * layout.data.size());
    tracker_.emplace(layout, std::move(found));
}

int PayloadReader::shift() const { return int(std::lround(tracker().delay(done_))); }

}  // namespace gr::bpring::link
