bpring_kernels(bpring_detection
    chain.cc detector.cc fast_ring.cc gaussian.cc linear.cc ml.cc normal.cc order.cc pair.cc
    refined.cc reliability.cc ring.cc survivors.cc ../simd/instruction_sets.cc)
bpring_extension(detection bpring_detection)
