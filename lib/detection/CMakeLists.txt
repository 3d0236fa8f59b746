bpring_kernels(bpring_detection
    chain.cc detector.cc fast_ring.cc gaussian.cc linear.cc ml.cc order.cc pair.cc refined.cc
    ring.cc ../simd/instruction_sets.cc)
bpring_extension(detection bpring_detection)
