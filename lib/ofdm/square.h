// Small square matrices: covariances, and the lower triangles that whiten them.
#pragma once

#include "ofdm/table.h"

namespace gr::bpring::ofdm {

class Square {
public:
    Square() = default;
    explicit Square(size_t size, double diagonal = 0) : size_(size) {
        if (size > kSmall) large_.resize(size * size);
        load(diagonal);
    }

    size_t size() const { return size_; }
    Complex& operator()(size_t i, size_t j) {
        return size_ > kSmall ? large_[i * size_ + j] : small_[i][j];
    }
    Complex operator()(size_t i, size_t j) const {
        return size_ > kSmall ? large_[i * size_ + j] : small_[i][j];
    }

    void load(double amount);  // onto the diagonal
    void add(const Square& other, double factor);
    Square scaled(double factor) const;
    Square diagonal() const;
    bool is_diagonal() const;
    double mean_power() const;  // of the diagonal

private:
    size_t size_ = 0;
    // Most are this small, and too many are made to allocate each.
    static constexpr size_t kSmall = 2;
    Complex small_[kSmall][kSmall] = {};
    std::vector<Complex> large_;
};

// Only the lower triangle of a covariance is ever read or written.

// The sum of v v^H over `size` vectors v, whose entries are in `count` rows.
Square scatter(RowSet rows, size_t count, size_t size);

// W with W covariance W^H = I. No direction's power counts as less than `floor`.
Square whitener(const Square& covariance, double floor);

// The inverse and the product of lower triangles.
Square inverse(const Square& lower);
Square product(const Square& left, const Square& right);

// The diagonal of the covariance's inverse, from its whitener.
double precision(const Square& whitener, size_t index);

// In place, the vector v becomes the covariance's inverse times v.
void solve(const Square& whitener, Complex* v);

// In place, the rows at `first`, `stride` apart, become `lower` times them.
void transform(const Square& lower, Sample* first, size_t stride, size_t size);

// Whether a covariance measured from `count` vectors is further from the identity than by chance.
bool differs_from_identity(const Square& covariance, double count);

// That covariance, raised a little in its weakest directions, which few vectors understate.
Square regularised(Square covariance, double count);

// From such a covariance: its diagonal, unless its correlations are beyond chance.
Square plausible(const Square& covariance, double count);

}  // namespace gr::bpring::ofdm
