bpring_kernels(bpring_link
    acquirer.cc estimator.cc fft.cc front_end.cc header_llrs.cc interleaver.cc matrix.cc
    payload_reader.cc phase_smoother.cc preamble_fit.cc preamble_search.cc quality.cc resampler.cc
    tracker.cc viterbi.cc window_placer.cc)
bpring_extension(link bpring_link)
