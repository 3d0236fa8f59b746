// Small real matrices, with rows padded for SIMD.
#pragma once

#include <cstddef>
#include <vector>

namespace gr::bpring::link {

class Matrix {
public:
    static constexpr std::size_t kPadding = 16;

    // Filled with zeros.
    Matrix(std::size_t rows, std::size_t columns)
        : rows_(rows),
          columns_(columns),
          stride_((columns + kPadding - 1) / kPadding * kPadding),
          values_(rows * stride_) {}

    std::size_t rows() const { return rows_; }
    std::size_t columns() const { return columns_; }
    float* operator[](std::size_t row) { return &values_[row * stride_]; }
    const float* operator[](std::size_t row) const { return &values_[row * stride_]; }

private:
    std::size_t rows_, columns_, stride_;
    std::vector<float> values_;
};

// The first `inner` columns of `left`, times the first `inner` rows and `columns` columns of
// `right`.
Matrix product(const Matrix& left, const Matrix& right, std::size_t inner, std::size_t columns);

}  // namespace gr::bpring::link
