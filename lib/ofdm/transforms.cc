#include "ofdm/transforms.h"

#include <fftw3.h>

namespace gr::bpring::ofdm {
namespace {

constexpr double kFillingSubcarriers = 6;

// Falls smoothly from 1 at 0 to nothing at +-1.
double hann(double x) { return std::abs(x) < 1 ? square(std::cos(kTwoPi / 4 * x)) : 0; }

fftwf_complex* as_fftw(Sample* samples) { return reinterpret_cast<fftwf_complex*>(samples); }

Table delay_transform(size_t fft_len, const std::vector<int>& used) {
    Table table(used.size(), 1, fft_len);
    for (size_t i = 0; i < used.size(); ++i) {
        const int k = used[i];
        // A strong path would hide weak ones behind its sidelobes without the taper, and behind
        // the floor that the hole at the carrier makes, unless its neighbours filled it.
        const auto taper = float(hann(k / (used.back() + 2.0)));
        const auto filling = float((k % 2 ? 1 : -1) * hann(k / kFillingSubcarriers));
        ramp(table(i), 0, kTwoPi * k / double(fft_len), fft_len);
        for (size_t d = 0; d < fft_len; ++d) table(i)[d] = taper * table(i)[d] + filling;
    }
    return table;
}

}  // namespace

Fft::Fft(size_t size) : size_(size) {
    // GNU Radio plans under a lock of its own, which these kernels cannot take.
    [[maybe_unused]] static const bool is_safe = (fftwf_make_planner_thread_safe(), true);
    Buffers room(*this);
    // A measured plan could differ from run to run, and with it the rounding.
    plan_.reset(fftwf_plan_dft_1d(int(size), as_fftw(room.in()), as_fftw(room.in() + size),
                                  FFTW_FORWARD, FFTW_ESTIMATE),
                fftwf_destroy_plan);
}

Fft::Buffers::Buffers(const Fft& fft)
    : fft_(fft), store_(reinterpret_cast<Sample*>(fftwf_alloc_complex(2 * fft.size_)), fftwf_free) {
    if (!store_) throw std::bad_alloc();
}

const Sample* Fft::Buffers::transform() {
    fftwf_execute_dft(fft_.plan_.get(), as_fftw(in()), as_fftw(in() + fft_.size_));
    return in() + fft_.size_;
}

Carriers::Carriers(size_t fft_len, std::vector<int> subcarriers, std::vector<size_t> pilots,
                   std::vector<size_t> data, const float* basis)
    : fft_len(fft_len),
      used(std::move(subcarriers)),
      pilots(std::move(pilots)),
      data(std::move(data)) {
    const size_t size = used.size();
    Transforms made{Fft(fft_len), Table(size, 1, size), Table(size, 1, size),
                    delay_transform(fft_len, used)};
    for (size_t j = 0; j < size; ++j) {
        for (size_t i = 0; i < size; ++i) made.basis(j)[i] = made.terms(i)[j] = *basis++;
    }
    transforms = std::make_shared<const Transforms>(std::move(made));
}

void advance(const Carriers& carriers, double phase, double late, Sample* out) {
    const double step = kTwoPi * late / double(carriers.fft_len);
    const size_t size = carriers.used.size(), half = size / 2;
    ramp(out, phase + step * carriers.used[0], step, size);
    scale(out + half, out + half, phasor(step), half);
}

}  // namespace gr::bpring::ofdm
