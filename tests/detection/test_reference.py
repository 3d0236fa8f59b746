import numpy as np
from gnuradio.bpring.detection.reference import ring_llrs
from support.signals import brute_force, rayleigh_signal


def test_the_schedules_differ_at_first_and_share_a_fixed_point(rng):
    received = rayleigh_signal(rng, 20, 4, 4, "qpsk", 4).received

    def gap(iterations):
        parallel = ring_llrs(*received, "qpsk", iterations, "parallel")
        return abs(parallel - ring_llrs(*received, "qpsk", iterations)).max()

    assert gap(1) > 0.1
    assert gap(100) < 1e-6


def test_one_stream_is_exact(rng):
    received = rayleigh_signal(rng, 20, 3, 1, "16qam", 8).received
    np.testing.assert_allclose(ring_llrs(*received, "16qam"), brute_force(*received, "16qam"))
