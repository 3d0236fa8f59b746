"""Seeded channels and received vectors for the analysis tests."""

import numpy as np
from gnuradio.bpring.channel.fading import complex_normal, draw_channels


def channels(count, num_rx, num_tx, snr_db=0.0, seed=0):
    """Rayleigh channels, scaled to have this SNR in unit noise."""
    return draw_channels(np.random.default_rng(seed), count, num_rx, num_tx) * 10 ** (snr_db / 20)


def through(h, points=(-1.0, 1.0), noise_var=1.0):
    """One random vector through each channel."""
    rng = np.random.default_rng(1)
    sent = rng.choice(points, (len(h), h.shape[2], 1))
    return (h @ sent)[..., 0] + np.sqrt(noise_var) * complex_normal(rng, h.shape[:2])
