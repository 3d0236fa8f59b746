bpring_kernels(bpring_link
    estimator.cc header_llrs.cc matrix.cc phase_smoother.cc preamble_fit.cc preamble_search.cc
    quality.cc resampler.cc symbols.cc tracker.cc viterbi.cc window_placer.cc)
bpring_extension(link bpring_link)
