"""The BPSK ring's bit error rate and SINR, without assuming that its belief is Gaussian.

For each pattern of sent symbols, only the noise is random, and the messages are tracked as
Gaussians. The last step through ζ is integrated as it is, and the patterns are averaged.
"""

import numpy as np
from scipy.special import ndtr

from .binary import heard, zeta
from .moments import (
    dot,
    edge_loadings,
    heard_loadings,
    in_chunks,
    linearised_zeta,
    normal_rule,
    power_ratio,
)
from .two_streams import two_stream_ber

_LAST_STEP_NODES = 12
_LEAST_VARIANCE = 1e-30
_CHUNK_BELIEFS = 256

# Stream k + 1 is negative where the pattern's number has odd parity under mask k. No four masks
# cancel, so past nine streams 256 patterns still show any four streams every combination equally.
_MASKS = (1, 2, 4, 8, 16, 32, 64, 128, 15, 51, 85, 106, 150, 171, 219)


def symbol_patterns(num_tx: int) -> np.ndarray:
    """Signs `(patterns, M)`. The first stream is +1, since negating all of them changes nothing."""
    numbers = np.arange(min(2 ** (num_tx - 1), 256))[:, None]
    masked = (numbers & (0, *_MASKS[: num_tx - 1])).astype(np.uint8)
    return 1.0 - 2.0 * (np.unpackbits(masked[..., None], axis=-1).sum(-1) % 2)


def mixture(h: np.ndarray, iterations: int) -> list[np.ndarray]:
    """BER and SINR, each `(..., M)`, for channels `(..., N, M)` with unit noise."""
    patterns = symbol_patterns(h.shape[-1])
    _, weights = normal_rule(_LAST_STEP_NODES)

    def average(values: np.ndarray) -> np.ndarray:
        return (values @ weights @ weights).mean(1)

    def predict(part: np.ndarray) -> list[np.ndarray]:
        belief, deviation = _beliefs(part, patterns, iterations)
        belief *= patterns[..., None, None]
        ber = average(ndtr(belief * (-1 / deviation)[..., None, None]))
        mean = average(belief)
        belief -= mean[:, None, :, None, None]
        return [ber, power_ratio(mean, average(belief**2) + (deviation**2).mean(1))]

    ber, sinr = in_chunks(predict, h, max(_CHUNK_BELIEFS // patterns.size, 1))
    # In a ring of two, evidence returns at once and the messages are far from Gaussian.
    return [two_stream_ber(h, iterations) if h.shape[-1] == 2 else ber, sinr]


def _beliefs(h: np.ndarray, patterns: np.ndarray, iterations: int) -> tuple[np.ndarray, np.ndarray]:
    """The belief given the two arguments of its last ζ, which is Gaussian.

    Returns its mean `(channels, patterns, M, nodes, nodes)` and its standard deviation
    `(channels, patterns, M)`.
    """
    num_tx = h.shape[-1]
    edges = edge_loadings(h)
    direct_mean, hint_mean = (
        np.einsum("cdjs,ps->cpdj", rows[..., :num_tx], patterns) for rows in edges[:2]
    )
    direct, hint = (rows[:, None, ..., num_tx:] for rows in edges[:2])
    coupling = edges.coupling[:, None]

    # The argument of ζ on each edge: a mean, loadings on the noise, and a variance besides.
    mean, noise, residual = hint_mean, hint, np.zeros_like(hint_mean)
    for _ in range(iterations - 1):
        line = linearised_zeta(mean, dot(noise, noise) + residual, coupling)
        mean = hint_mean + heard(direct_mean - line.mean)
        noise = hint + heard_loadings(direct - line.slope[..., None] * noise)
        residual = heard(line.residual + line.slope**2 * residual)

    # Cholesky factor of the forward argument, the backward argument and the belief's linear part.
    forward, backward, linear = noise[:, :, 0], noise[:, :, 1], direct.sum(2)
    # With two streams the directions are one message, residual and all.
    shared = residual[:, :, 0] * (num_tx == 2)
    forward_1 = _root(dot(forward, forward) + residual[:, :, 0])
    backward_var = dot(backward, backward) + residual[:, :, 1]
    backward_1 = (dot(forward, backward) + shared) / forward_1
    backward_2 = _root(np.maximum(backward_var - backward_1**2, 1e-9 * backward_var))
    linear_1 = dot(linear, forward) / forward_1
    linear_2 = (dot(linear, backward) - linear_1 * backward_1) / backward_2
    linear_3 = _root(dot(linear, linear) - linear_1**2 - linear_2**2)

    belief = (
        _plane(direct_mean.sum(2), linear_1, linear_2)
        - zeta(_plane(mean[:, :, 0], forward_1), coupling[:, :, 0, :, None, None])
        - zeta(_plane(mean[:, :, 1], backward_1, backward_2), coupling[:, :, 1, :, None, None])
    )
    return belief, linear_3


def _root(var: np.ndarray) -> np.ndarray:
    return np.sqrt(np.maximum(var, _LEAST_VARIANCE))


def _plane(mean: np.ndarray, first: np.ndarray, second: np.ndarray | None = None) -> np.ndarray:
    """`mean + first·u + second·v` with u and v on the quadrature nodes, as two new last axes."""
    nodes, _ = normal_rule(_LAST_STEP_NODES)
    line = (mean[..., None] + first[..., None] * nodes)[..., None]
    return line if second is None else line + second[..., None, None] * nodes
