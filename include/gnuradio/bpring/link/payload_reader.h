// One frame's payload symbols, demodulated as they arrive.
#pragma once

#include <gnuradio/bpring/link/acquirer.h>
#include <gnuradio/bpring/link/tracker.h>

#include <optional>

namespace gr::bpring::link {

class PayloadReader {
public:
    // The acquirer must outlive the reader.
    PayloadReader(const Acquirer& acquirer, Opening opening, std::size_t streams,
                  std::size_t symbols);

    // Demodulates what lies before the sample `limit`. How the calls fall makes no difference.
    void read(const Stream& stream, std::int64_t limit);

    // The rest need a call of read() first.
    bool complete() const { return done_ == symbols_; }
    std::int64_t next_sample() const;  // the first that is still needed
    const Tracker& tracker() const { return tracker_.value(); }
    const Opening& opening() const { return opening_; }  // with its correction refined
    std::size_t symbols() const { return symbols_; }
    const std::vector<Sample>& y() const { return y_; }  // (antennas, symbols, data)

private:
    void estimate();
    int shift() const;

    const Acquirer& acquirer_;
    Opening opening_;
    std::size_t streams_, symbols_, done_ = 0;
    std::optional<Tracker> tracker_;
    std::vector<Sample> y_;
};

}  // namespace gr::bpring::link
