bpring_kernels(bpring_detection
    chain.cc detector.cc fast_ring.cc gaussian.cc linear.cc ml.cc order.cc pair.cc refined.cc
    ring.cc ../simd/instruction_sets.cc)
# The kernels keep vectors in arrays and structs, which scalable vectors (SVE, RVV) do not allow.
target_compile_definitions(bpring_detection PRIVATE
    "HWY_DISABLED_TARGETS=(HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
target_compile_options(bpring_detection PRIVATE -ffp-contract=fast)
bpring_extension(detection bpring_detection)
