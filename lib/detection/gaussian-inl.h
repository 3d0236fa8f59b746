// The posterior of x if every symbol had a Gaussian prior: where all the detectors start.
//
// Its covariance is held as a square root, which keeps single precision accurate at high SNR.
#if defined(BPRING_DETECTION_GAUSSIAN_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef BPRING_DETECTION_GAUSSIAN_INL_H
#undef BPRING_DETECTION_GAUSSIAN_INL_H
#else
#define BPRING_DETECTION_GAUSSIAN_INL_H
#endif

#include <gnuradio/bpring/detector.h>

#include "simd/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace gr::bpring::HWY_NAMESPACE {

// Single precision resolves no more than this, so less noise on an antenna counts as this much.
constexpr float kLeastNoiseToSignal = 1e-8f;

// The Gaussian that stands in for one symbol's prior: exp(-precision |x|² + 2 Re(conj(pull) x)).
struct Site {
    Real precision;
    Complex pull;
};

// What y says of one symbol: its Gaussian posterior, about some mean, with its site divided out.
struct Evidence {
    Real precision;  // of the posterior
    Site site;
    Real gain;  // the unbiased estimate is gain * mean + shift
    Complex shift;
    Real sharpness;  // the precision of that estimate

    static HWY_INLINE Evidence of(Real variance, const Site& site) {
        const Real precision = splat(1) / variance;
        // The floor keeps a stream that no antenna hears finite.
        const Real share = Max(splat(1) - site.precision * variance, splat(1e-6f));
        const Real gain = splat(1) / share;
        return {precision, site, gain, -(site.pull * (variance * gain)), share * precision};
    }

    HWY_INLINE Real axis_cost(Real x, Real mean, Real pull) const {
        return precision * square(x - mean) + x * (pull + pull - site.precision * x);
    }
    HWY_INLINE Real cost(Complex x, Complex mean) const {
        const Complex tilt = site.pull + site.pull - x * site.precision;
        return precision * norm(x - mean) + x.re * tilt.re + x.im * tilt.im;
    }
};

struct Gaussian {
    explicit Gaussian(size_t streams)
        : streams(streams), mean(streams), root(streams * streams), sites(streams) {}

    const Complex* row(size_t j) const { return root + j * streams; }
    Real variance(size_t j) const { return energy(row(j), streams); }
    Evidence evidence(size_t j) const { return Evidence::of(variance(j), sites[j]); }

    void assign(const Gaussian& other);
    // A rank-one update: no inverse is needed.
    void replace_site(size_t j, const Site& site);

    const size_t streams;
    Buffer<Complex> mean;
    Buffer<Complex> root;  // the covariance is root rootᴴ
    Buffer<Site> sites;
};

// One stream given another: its mean moves by `slope` times the other's departure from its own.
struct Conditional {
    Complex slope;
    Evidence evidence;
};
Conditional condition(const Complex* row, const Complex* given, size_t streams, const Site& site);

// The LMMSE filter, from a QR decomposition of the whitened channel stacked on the prior.
class Estimator {
public:
    explicit Estimator(const Settings& settings);

    // Sets the root, from h (antennas, streams). Returns the lanes whose channel is finite.
    Mask prepare(const Complex* h, const Real* noise_var);
    // Sets the mean.
    void estimate(const Complex* y);
    const Gaussian& posterior() const { return posterior_; }

private:
    const size_t streams_, antennas_;
    const float gain_, power_, site_precision_;
    Buffer<Real> whitening_;
    Buffer<Complex> columns_;  // (streams, antennas + streams)
    Buffer<Complex> filter_;   // (streams, antennas)
    Gaussian posterior_;
};

}  // namespace gr::bpring::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
