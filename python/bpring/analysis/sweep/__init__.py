"""Monte Carlo sweeps of the detectors, whose counts depend on the seed and not on the workers."""
