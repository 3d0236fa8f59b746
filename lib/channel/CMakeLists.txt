bpring_kernels(bpring_channel multipath.cc resampler.cc)
bpring_extension(channel bpring_channel)
