bpring_kernels(bpring_coding bcjr.cc convolutional.cc interleaver.cc viterbi.cc)
    bpring_extension(coding bpring_coding)
