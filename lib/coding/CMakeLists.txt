bpring_kernels(bpring_coding bcjr.cc convolutional.cc interleaver.cc ldpc_code.cc ldpc_decoder.cc
    viterbi.cc)
target_compile_options(bpring_coding PRIVATE ${vectorise_comparisons})
bpring_extension(coding bpring_coding)
