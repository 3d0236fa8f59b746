#include "ofdm/square.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kMostRows = 8;
constexpr double kTiny = 1e-12;

}  // namespace

void Square::load(double amount) {
    for (size_t i = 0; i < size_; ++i) (*this)(i, i) += amount;
}

void Square::add(const Square& other, double factor) {
    for (size_t i = 0; i < size_; ++i) {
        for (size_t j = 0; j <= i; ++j) (*this)(i, j) += factor * other(i, j);
    }
}

Square Square::scaled(double factor) const {
    Square result(size_);
    result.add(*this, factor);
    return result;
}

Square Square::diagonal() const {
    Square result(size_);
    for (size_t i = 0; i < size_; ++i) result(i, i) = (*this)(i, i);
    return result;
}

bool Square::is_diagonal() const {
    for (size_t i = 0; i < size_; ++i) {
        for (size_t j = 0; j < i; ++j) {
            if (power((*this)(i, j)) > 0) return false;
        }
    }
    return true;
}

double Square::mean_power() const {
    double sum = 0;
    for (size_t i = 0; i < size_; ++i) sum += (*this)(i, i).real();
    return sum / double(size_);
}

Square scatter(RowSet rows, size_t count, size_t size) {
    Square sum(count);
    for (size_t i = 0; i < count; ++i) {
        const Sample* row = rows.first + i * rows.stride;
        for (size_t j = 0; j < i; ++j) sum(i, j) = dot(row, rows.first + j * rows.stride, size);
        sum(i, i) = energy(row, size);
    }
    return sum;
}

Square whitener(const Square& covariance, double floor) {
    Square root(covariance.size());
    for (size_t i = 0; i < root.size(); ++i) {
        for (size_t j = 0; j <= i; ++j) {
            Complex rest = covariance(i, j);
            for (size_t k = 0; k < j; ++k) rest -= times_conj(root(i, k), root(j, k));
            root(i, j) = j < i ? rest / root(j, j).real() : std::sqrt(std::max(floor, rest.real()));
        }
    }
    return inverse(root);
}

Square inverse(const Square& lower) {
    Square result(lower.size());
    for (size_t i = 0; i < lower.size(); ++i) {
        const double reciprocal = 1 / lower(i, i).real();
        result(i, i) = reciprocal;
        for (size_t j = 0; j < i; ++j) {
            Complex sum = 0;
            for (size_t k = j; k < i; ++k) sum += times(lower(i, k), result(k, j));
            result(i, j) = -reciprocal * sum;
        }
    }
    return result;
}

Square product(const Square& left, const Square& right) {
    Square result(left.size());
    for (size_t i = 0; i < left.size(); ++i) {
        for (size_t j = 0; j <= i; ++j) {
            for (size_t k = j; k <= i; ++k) result(i, j) += times(left(i, k), right(k, j));
        }
    }
    return result;
}

double precision(const Square& whitener, size_t index) {
    double sum = 0;
    for (size_t i = index; i < whitener.size(); ++i) sum += power(whitener(i, index));
    return sum;
}

void solve(const Square& whitener, Complex* v) {
    const size_t size = whitener.size();
    for (size_t i = size; i-- > 0;) {
        Complex sum = 0;
        for (size_t j = 0; j <= i; ++j) sum += times(whitener(i, j), v[j]);
        v[i] = sum;
    }
    for (size_t i = 0; i < size; ++i) {
        Complex sum = 0;
        for (size_t j = i; j < size; ++j) sum += times_conj(v[j], whitener(j, i));
        v[i] = sum;
    }
}

void transform(const Square& lower, Sample* first, size_t stride, size_t size) {
    if (lower.size() > kMostRows) throw std::length_error("too many antennas");
    for (size_t i = lower.size(); i-- > 0;) {
        Sample weights[kMostRows];
        for (size_t j = 0; j <= i; ++j) weights[j] = Sample(lower(i, j));
        mix(first + i * stride, weights, {first, stride}, i + 1, size);
    }
}

bool differs_from_identity(const Square& covariance, double count) {
    // Twice the log-likelihood ratio is chi-squared, with a degree for each real entry.
    const auto size = double(covariance.size());
    const Square white = whitener(covariance, kTiny);
    double determinant = 1;
    for (size_t i = 0; i < white.size(); ++i) determinant /= power(white(i, i));
    const double divergence = size * (covariance.mean_power() - 1) - std::log(determinant);
    return 2 * (count - size / 3) * divergence > size * (size + 6) + 8;
}

Square regularised(Square covariance, double count) {
    const Square white = whitener(covariance, kTiny);
    double sharpest = 0;
    for (size_t i = 0; i < white.size(); ++i) {
        sharpest = std::max(sharpest, precision(white, i) * covariance(i, i).real());
    }
    const double share = double(covariance.size()) / count / std::max(sharpest, 1.0);
    covariance.add(covariance.diagonal(), share);
    return covariance;
}

Square plausible(const Square& covariance, double count) {
    Square correlation(covariance.size(), 1);
    for (size_t i = 0; i < covariance.size(); ++i) {
        for (size_t j = 0; j < i; ++j) {
            const double powers = covariance(i, i).real() * covariance(j, j).real();
            if (powers > 0) correlation(i, j) = covariance(i, j) / std::sqrt(powers);
        }
    }
    return differs_from_identity(correlation, count) ? regularised(covariance, count)
                                                     : covariance.diagonal();
}

}  // namespace gr::bpring::ofdm
