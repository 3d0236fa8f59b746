#include "ofdm/channel_fit.h"

namespace gr::bpring::ofdm {
namespace {

// The sums of a conj(b) over the first `count` symbols.
Table correlate(const Table& a, const Table& b, size_t count) {
    Table sums(a.inner(), b.inner(), a.size());
    for (size_t i = 0; i < a.inner(); ++i) {
        for (size_t j = 0; j < b.inner(); ++j) {
            sum_correlations(sums(i, j), a.down(i), b.down(j), count, a.width());
        }
    }
    return sums;
}

}  // namespace

Table known_values(const Training& training, size_t count) {
    Table x(count, training.streams, training.carriers->used.size());
    for (size_t row = 0; row < count * training.streams; ++row) {
        std::copy_n(&training.values[row * x.size()], x.size(), x(0, row));
    }
    return x;
}

Table despread(const Table& y, const Table& x, size_t count) {
    Table h = correlate(y, x, count);
    scale(h(0), h(0), 1 / float(count), h.outer() * h.inner() * h.width());
    return h;
}

Table least_squares(const Table& y, const Table& x) {
    Table h = correlate(y, x, y.outer());
    const Table gram = correlate(x, x, y.outer());
    const size_t streams = x.inner();
    Square normal(streams);
    std::vector<Complex> row(streams);
    for (size_t k = 0; k < h.size(); ++k) {
        for (size_t i = 0; i < streams; ++i) {
            for (size_t j = 0; j <= i; ++j) normal(i, j) = gram(j, i)[k];
        }
        // Where streams cannot be told apart, they share what was received.
        normal.load(1e-5 * normal.mean_power());
        const Square white = whitener(normal, kLeastNoise);
        for (size_t n = 0; n < h.outer(); ++n) {
            for (size_t m = 0; m < streams; ++m) row[m] = h(n, m)[k];
            solve(white, row.data());
            for (size_t m = 0; m < streams; ++m) h(n, m)[k] = Sample(row[m]);
        }
    }
    return h;
}

void expect(const Table& h, const Table& x, size_t t, Sample* rows) {
    for (size_t n = 0; n < h.outer(); ++n) {
        sum_products(rows + n * h.width(), h.across(n), x.across(t), x.inner(), h.width());
    }
}

Table residual(const Table& y, const Table& h, const Table& x, size_t count) {
    Table rest(count, y.inner(), y.size());
    for (size_t t = 0; t < count; ++t) expect(h, x, t, rest(t));
    subtract_from(y(0), rest(0), count * y.inner() * y.width());
    return rest;
}

}  // namespace gr::bpring::ofdm
