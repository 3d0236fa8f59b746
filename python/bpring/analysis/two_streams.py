"""The BPSK ring's bit error rate for two streams, as an integral with no approximation in it.

Two iterations make one turn, which is an increasing function of the stream's own message. Further
turns from zero therefore move that message the way the first did, and never change its sign.
"""

import numpy as np
from scipy.special import ndtr

from .binary import zeta
from .moments import edge_loadings, in_chunks

_POINTS = 2048
_RADIUS = 7.0
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_PATTERNS = np.array([[1.0, 1.0], [1.0, -1.0]])


def two_stream_ber(h: np.ndarray, iterations: int) -> np.ndarray:
    """`(..., 2)` for `(..., N, 2)` with unit noise. Odd `iterations` above 1 get the limit."""
    # On a real channel the integrand is a step. A sunflower's points resolve one in any direction,
    # which the rows and columns of a product rule do not.
    index = np.arange(_POINTS)
    points = _RADIUS * np.sqrt((index + 0.5) / _POINTS) * np.exp(1j * _GOLDEN_ANGLE * index)
    plane, weights = np.stack([points.real, points.imag]), np.exp(-(abs(points) ** 2) / 2)
    weights /= weights.sum()
    return in_chunks(lambda part: [_errors_at(part, plane, iterations > 1) @ weights], h, 4)[0]


def _errors_at(h: np.ndarray, plane: np.ndarray, heard: bool) -> np.ndarray:
    """Error probabilities `(channels, 2, points)`, given the noise in the two arguments of ζ."""
    direct, hint, coupling = (part[:, 0] for part in edge_loadings(h))
    # The message is last − ζ(second − ζ(first)), and the three are jointly Gaussian.
    loadings = np.stack([heard * hint[:, ::-1], hint + heard * direct[:, ::-1], direct], axis=-1)
    means = np.einsum("cjsk,ps->pcjk", loadings[:, :, :2], _PATTERNS)
    noise = np.pad(loadings[:, :, 2:], ((0, 0), (0, 0), (0, 1), (0, 0)))
    factor = np.swapaxes(np.linalg.qr(noise, mode="r"), -1, -2)
    first, second, last = np.moveaxis(means[..., None] + factor[..., :2] @ plane, -2, 0)
    message = last - zeta(second - zeta(first, coupling[..., None]), coupling[..., None])
    deviation = np.maximum(abs(factor[..., 2, 2]), 1e-15)
    return ndtr(message * (-_PATTERNS[:, None] / deviation)[..., None]).mean(0)
