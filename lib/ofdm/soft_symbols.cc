#include <gnuradio/bpring/ofdm/frame.h>

#include "ofdm/arithmetic.h"

namespace gr::bpring::ofdm {
namespace {

constexpr size_t kRun = 64, kMostBits = 8;

// tanh(llr / 2) to within 10^-4, by a Pade approximant that the compiler can vectorise.
float mean_sign(float llr) {
    const float x = std::min(std::max(llr == llr ? llr / 2 : 0.0f, -4.97f), 4.97f), s = x * x;
    return x * (135135 + s * (17325 + s * (378 + s))) /
           (135135 + s * (62370 + s * (3150 + 28 * s)));
}

// With independent bits, the mean of a product of signs is the product of their means.
void evaluate(const Expansion& expansion, const float (*signs)[kRun], size_t bits, float* real,
              float* imag) {
    std::fill_n(real, kRun, 0);
    std::fill_n(imag, kRun, 0);
    for (const auto& [mask, weight] : expansion) {
        float product[kRun];
        std::fill_n(product, kRun, 1);
        for (size_t b = 0; b < bits; ++b) {
            if (!(mask >> b & 1)) continue;
            for (size_t i = 0; i < kRun; ++i) product[i] *= signs[b][i];
        }
        const float across = weight.real(), up = weight.imag();
        for (size_t i = 0; i < kRun; ++i)
            real[i] += across * product[i], imag[i] += up * product[i];
    }
}

}  // namespace

void soft_symbols(const float* llrs, size_t count, size_t bits, const Expansion& point,
                  Sample* means) {
    if (bits > kMostBits) throw std::length_error("a symbol has at most 8 bits");
    float signs[kMostBits][kRun] = {}, real[kRun], imag[kRun];
    for (size_t first = 0; first < count; first += kRun) {
        const size_t run = std::min(kRun, count - first);
        for (size_t b = 0; b < bits; ++b) {
            for (size_t i = 0; i < run; ++i) signs[b][i] = llrs[(first + i) * bits + b];
            for (float& each : signs[b]) each = mean_sign(each);
        }
        evaluate(point, signs, bits, real, imag);
        for (size_t i = 0; i < run; ++i) means[first + i] = {real[i], imag[i]};
    }
}

}  // namespace gr::bpring::ofdm
