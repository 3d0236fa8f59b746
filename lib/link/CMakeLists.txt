bpring_kernels(bpring_link
    phase_smoother.cc preamble_fit.cc preamble_search.cc resampler.cc symbols.cc tracker.cc
    viterbi.cc)
bpring_extension(link bpring_link)
