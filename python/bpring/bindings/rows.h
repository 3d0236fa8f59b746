#pragma once

#include <gnuradio/bpring/samples.h>

#include "arrays.h"

// Only the tone canceller writes to rows, and it is given the chain's own buffer.
inline gr::bpring::Rows rows(const Strided<gr::bpring::Sample>& samples) {
    const size_t stride = row_stride(samples);
    return {const_cast<gr::bpring::Sample*>(samples.data()), size_t(samples.shape(0)),
            size_t(samples.shape(1)), stride};
}
