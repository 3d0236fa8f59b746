// A filter from several antennas to several others, whose taps may change.
#pragma once

#include <gnuradio/bpring/samples.h>

namespace gr::bpring::channel {

// The taps move in straight lines between knots, `spacing` samples apart, and stay at the last.
// The first output lies `skipped` samples after the first knot.
struct Taps {
    const Sample* values;  // (knots, delays, outputs, inputs)
    std::size_t knots, delays, outputs, spacing, skipped;
};

// Writes (outputs, count): one sample for each in `samples` but the first delays - 1.
void echo(const Rows& samples, const Taps& taps, Sample* out);

}  // namespace gr::bpring::channel
