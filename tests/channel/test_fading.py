import numpy as np
import pytest
from gnuradio.bpring.channel.fading import DopplerFading, SpatialModel, draw_channels
from scipy.special import j0


def test_rician_entries_keep_a_power_of_one_over_n(rng):
    h = draw_channels(rng, 20000, 4, 2, k_factor=3)
    assert np.mean(abs(h) ** 2) == pytest.approx(1 / 4, rel=0.01)
    assert abs(h.mean()) ** 2 / h.var() == pytest.approx(3, rel=0.02)


def test_correlation_is_a_kronecker_product(rng):
    rx = np.array([[1, 0.5, 0.25], [0.5, 1, 0.5], [0.25, 0.5, 1]])
    tx = np.array([[1, -0.6j], [0.6j, 1]])
    h = draw_channels(rng, 40000, 3, 2, tx_correlation=tx, rx_correlation=0.5)
    np.testing.assert_allclose(3 * np.cov(h.reshape(-1, 6).T), np.kron(rx, tx), atol=0.02)


def test_doppler_fading_has_clarkes_autocorrelation(rng):
    h = DopplerFading(rng, SpatialModel(4, 4), 0.02).next(3000)
    for lag in 0, 5, 19, 30:
        measured = 4 * np.mean(h[lag:] * h[: len(h) - lag].conj())
        assert measured == pytest.approx(j0(2 * np.pi * 0.02 * lag), abs=0.06)
