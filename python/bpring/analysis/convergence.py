"""How fast the ring settles. A turn multiplies a message by a positive matrix, so the message
tends to that matrix's Perron vector, and its error shrinks by |λ₂|/λ₁ in each turn.

The matrices' entries span thousands of nepers, so they are multiplied as logarithms.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import logsumexp, softmax

from .._arguments import integer, real
from ..detection.constellations import as_constellation
from ..detection.gaussian import STEPS, neighbours
from ..detection.reference import log_translation
from .binary import finite_channel, finite_vectors
from .simulation import received, signal_rng

_MOST_SQUARINGS = 48
_CHUNK_ENTRIES = 1 << 17


@dataclass(frozen=True, eq=False)
class Convergence:
    """For Q constellation points; the direction axis has forward first.

    `log_turn` `(..., 2, M, Q, Q)` is the log of the matrix that takes the message into a stream
    once round the ring, scaled so that λ₁ = 1. `perron` `(..., 2, M, Q)` is the limit of that
    message, as probabilities. `ratio` `(..., 2)` is |λ₂|/λ₁, which all streams share.
    """

    log_turn: np.ndarray
    perron: np.ndarray
    ratio: np.ndarray

    def turns(self, tolerance: float = 0.01) -> np.ndarray:
        """The turns `(...)` that bring the messages within about `tolerance` of their limits."""
        return _turns(self.ratio.max(-1), tolerance)


class Settling(NamedTuple):
    ratio: float
    turns: int


def _turns(ratio: np.ndarray, tolerance: float) -> np.ndarray:
    """One turn to reach every stream, then enough to shrink the error to `tolerance`."""
    if not 0 < real("tolerance", tolerance) < 1:
        raise ValueError(f"tolerance must be between 0 and 1; got {tolerance!r}")
    shrink = np.log(np.clip(ratio, 1e-300, 1 - 1e-15))
    return 1 + np.ceil(np.log(tolerance) / shrink).astype(np.int64)


def ring_convergence(
    y: ArrayLike, h: ArrayLike, noise_var: ArrayLike, constellation: Any = "bpsk"
) -> Convergence:
    """The one-turn matrices of each received vector, their Perron vectors and eigenvalue ratio.

    `y` is `(..., N)`, `h` is `(..., N, M)` and `noise_var` is a scalar or `(..., N)`; they
    broadcast. The cost for each vector grows as Q³.
    """
    h, gain = finite_channel(h, noise_var)
    edges = _log_edges(finite_vectors(y, h) * gain, h, as_constellation(constellation).points)
    sources = neighbours(h.shape[-1])
    directions = np.arange(2)[:, None]
    turn, earlier = edges, edges
    for _ in range(h.shape[-1] - 1):
        earlier = earlier[..., directions, sources, :, :]
        turn = _log_product(turn, earlier)

    first, log_root = _log_perron(turn[..., 0, :, :])
    limits = np.empty(edges.shape[:-1])
    limits[..., 0, :] = first
    for d, step in enumerate(STEPS):
        for j in range(1, h.shape[-1])[::step]:
            heard = limits[..., d, sources[d, j], None, :]
            limits[..., d, j, :] = logsumexp(edges[..., d, j, :, :] + heard, axis=-1)
    turn = turn - log_root[..., None, None, None]
    return Convergence(turn, softmax(limits, axis=-1), _ratio(turn[..., 0, :, :], first))


def turns_needed(
    h: ArrayLike,
    noise_var: ArrayLike,
    constellation: Any = "bpsk",
    *,
    tolerance: float = 0.01,
    share: float = 0.99,
    vectors: int = 1000,
    seed: int = 0,
) -> Settling:
    """The eigenvalue ratio and the turns that `share` of received vectors do not exceed.

    The ratio depends on what is received, so `vectors` random vectors are sent, each through one
    of the channels `h` `(..., N, M)`, picked at random.
    """
    h, _ = finite_channel(h, noise_var)
    h = h.reshape(-1, *h.shape[-2:])
    if not len(h):
        raise ValueError("h must hold at least one matrix")
    points = as_constellation(constellation).points
    share, vectors = real("share", share, 0, 1), integer("vectors", vectors, 1)
    rng = signal_rng(seed)
    size = max(_CHUNK_ENTRIES // (2 * h.shape[-1] * len(points) ** 2), 1)
    ratios = []
    for at in range(0, vectors, size):
        count = min(size, vectors - at)
        picked = h if len(h) == 1 else rng.choice(h, count)
        y = received(rng, picked, rng.choice(points, (count, 1, h.shape[-1])))[:, 0]
        ratios.append(ring_convergence(y, picked, 1.0, points).ratio.max(-1))
    ratio = np.quantile(np.concatenate(ratios), share)
    return Settling(float(ratio), int(_turns(ratio, tolerance)))


def _log_edges(y: np.ndarray, h: np.ndarray, points: np.ndarray) -> np.ndarray:
    """log γ on every edge, `(..., direction, stream, Q to, Q source)`."""
    with np.errstate(invalid="ignore", divide="ignore"):
        tables = [
            np.stack([log_translation(y, h, 1.0, points, j, i) for j, i in enumerate(row)], -3)
            for row in neighbours(h.shape[-1])
        ]
    # A stream that is not received at all gives 0/0, and its message is uniform.
    return np.nan_to_num(np.stack(tables, axis=-4), nan=0, neginf=0)


def _log_product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    """log(exp(left) @ exp(right)), in memory the size of the result."""
    inner = range(left.shape[-1])
    peak = np.full(left.shape, -np.inf)
    for k in inner:
        np.maximum(peak, left[..., :, k, None] + right[..., k, None, :], out=peak)
    terms = (left[..., :, k, None] + right[..., k, None, :] - peak for k in inner)
    return peak + np.log(sum(np.exp(np.maximum(term, -50)) for term in terms))


def _log_perron(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The logs of the Perron vector `(..., Q)` and of λ₁ `(...)`."""
    vector, log_root = _square_until_settled(matrix)
    drift = logsumexp(matrix + vector[..., None, :], axis=-1) - vector
    # Messages can swap back and forth almost for ever. Adding λ₁·I stops that, and moves no
    # eigenvector.
    swapping = np.ptp(drift, axis=-1) > 1e-6
    if swapping.any():
        shift = np.where(np.eye(matrix.shape[-1]), log_root[swapping][:, None, None], -np.inf)
        vector[swapping], _ = _square_until_settled(np.logaddexp(matrix[swapping], shift))
    return vector, log_root


def _square_until_settled(matrix: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    scale = matrix.max(axis=(-2, -1), keepdims=True)
    power, log_root = matrix - scale, scale
    for squarings in range(1, _MOST_SQUARINGS):
        square = _log_product(power, power)
        scale = square.max(axis=(-2, -1), keepdims=True)
        power, before = square - scale, power
        log_root = log_root + scale / 2**squarings
        if np.allclose(power, before, rtol=1e-12, atol=1e-12):
            break
    # Once settled, every later squaring would have the same scale: a geometric series.
    log_root = log_root + scale / 2**squarings
    return logsumexp(power, axis=-1), log_root[..., 0, 0]


def _ratio(log_turn: np.ndarray, log_perron: np.ndarray) -> np.ndarray:
    # Scaled by its Perron vector, the matrix keeps its eigenvalues and has rows that sum to 1.
    stochastic = softmax(log_turn + log_perron[..., None, :], axis=-1)
    return np.minimum(np.sort(abs(np.linalg.eigvals(stochastic)), axis=-1)[..., -2], 1)
