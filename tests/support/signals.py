"""Test signals, a brute-force detector, and scores."""

import itertools
from typing import NamedTuple

import numpy as np
from gnuradio.bpring.channel.fading import complex_normal, draw_channels
from gnuradio.bpring.detection.constellations import as_constellation
from scipy.special import logsumexp


class Signal(NamedTuple):
    y: np.ndarray
    h: np.ndarray
    noise_var: float
    bits: np.ndarray

    @property
    def received(self):
        return self.y, self.h, self.noise_var


def transmit(rng, h, constellation, snr_db):
    """One random vector through each matrix of h."""
    alphabet = as_constellation(constellation)
    bits = rng.integers(2, size=(*h.shape[:-2], h.shape[-1], alphabet.bits))
    noise_var = 10 ** (-snr_db / 10)
    noise = np.sqrt(noise_var) * complex_normal(rng, h.shape[:-1])
    return Signal((h @ alphabet.map(bits)[..., None])[..., 0] + noise, h, noise_var, bits)


def rayleigh_signal(rng, count, num_rx, num_tx, constellation, snr_db):
    return transmit(rng, draw_channels(rng, count, num_rx, num_tx), constellation, snr_db)


def brute_force(y, h, noise_var, constellation, prior=None, merge=logsumexp):
    """Extrinsic MAP LLRs for (count, N) vectors; max-log ones with merge=np.max."""
    alphabet = as_constellation(constellation)
    shape = (h.shape[-1], alphabet.bits)
    words = np.array(list(itertools.product((0, 1), repeat=shape[0] * shape[1])))
    x = alphabet.map(words.reshape(-1, *shape))
    prior = np.zeros((len(y), len(words.T))) if prior is None else prior.reshape(len(y), -1)
    distance = abs(y[..., None] - h @ x.T) ** 2 / np.reshape(noise_var, (-1, 1))
    score = prior @ words.T - distance.sum(1)
    llr = [merge(score[:, bit == 1], 1) - merge(score[:, bit == 0], 1) for bit in words.T]
    return (np.transpose(llr) - prior).reshape(-1, *shape)


def errors(llr, bits):
    return int(np.sum(llr * (2.0 * bits - 1) <= 0))


def information(llr, bits):
    return 1 - np.mean(np.logaddexp(0, -llr * (2.0 * bits - 1))) / np.log(2)
