#include <gnuradio/bpring/channel/multipath.h>

#include <algorithm>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "channel/multipath.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::channel::HWY_NAMESPACE {

// The compiler vectorises this for each instruction set.
HWY_INLINE void AddPath(const Sample* HWY_RESTRICT in, Sample tap, Sample step, int count,
                        Sample* HWY_RESTRICT out) {
    for (int i = 0; i < count; ++i) {
        const float real = tap.real() + float(i) * step.real(),
                    imag = tap.imag() + float(i) * step.imag();
        out[i] += Sample(in[i].real() * real - in[i].imag() * imag,
                         in[i].real() * imag + in[i].imag() * real);
    }
}

void Echo(const Rows& samples, const Taps& taps, Sample* out) {
    const std::size_t count = samples.count + 1 - taps.delays;
    const std::size_t size = taps.delays * taps.outputs * samples.antennas;
    std::fill_n(out, taps.outputs * count, 0);
    for (std::size_t done = 0, run; done < count; done += run) {
        const std::size_t knot = (taps.skipped + done) / taps.spacing,
                          past = (taps.skipped + done) % taps.spacing;
        const Sample* from = taps.values + std::min(knot, taps.knots - 1) * size;
        const Sample* to = taps.values + std::min(knot + 1, taps.knots - 1) * size;
        run = std::min(count - done, taps.spacing - past);
        for (std::size_t delay = 0; delay < taps.delays; ++delay) {
            for (std::size_t n = 0; n < taps.outputs; ++n) {
                for (std::size_t m = 0; m < samples.antennas; ++m, ++from, ++to) {
                    if (*from == Sample(0) && *to == Sample(0)) continue;
                    const Sample step = (*to - *from) / float(taps.spacing);
                    AddPath(samples.row(m) + done + taps.delays - 1 - delay,
                            *from + float(past) * step, step, int(run), out + n * count + done);
                }
            }
        }
    }
}

}  // namespace gr::bpring::channel::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace gr::bpring::channel {

HWY_EXPORT(Echo);

void echo(const Rows& samples, const Taps& taps, Sample* out) {
    HWY_DYNAMIC_DISPATCH(Echo)(samples, taps, out);
}

}  // namespace gr::bpring::channel
#endif
