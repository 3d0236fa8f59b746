// A table of rows of complex numbers, each padded with zeros to a whole number of SIMD vectors.
#pragma once

#include "ofdm/recycling.h"
#include "ofdm/rows.h"

namespace gr::bpring::ofdm {

class Table {
public:
    Table() = default;
    Table(size_t outer, size_t inner, size_t size)
        : outer_(outer), inner_(inner), size_(size), values_(outer * inner * width()) {}

    size_t outer() const { return outer_; }
    size_t inner() const { return inner_; }
    size_t size() const { return size_; }
    size_t width() const { return (size_ + 7) / 8 * 8; }
    bool empty() const { return values_.empty(); }

    Sample* operator()(size_t a, size_t b = 0) {
        return values_.data() + (a * inner_ + b) * width();
    }
    const Sample* operator()(size_t a, size_t b = 0) const {
        return values_.data() + (a * inner_ + b) * width();
    }

    // The rows (a, 0), (a, 1), ...; and the rows (a, b), (a + 1, b), ...
    RowSet across(size_t a) const { return {(*this)(a), width()}; }
    RowSet down(size_t b, size_t a = 0) const { return {(*this)(a, b), inner_ * width()}; }

private:
    size_t outer_ = 0, inner_ = 0, size_ = 0;
    std::vector<Sample, Recycling<Sample>> values_;
};

}  // namespace gr::bpring::ofdm
