"""What ζ does to a Gaussian, by Gauss–Hermite quadrature.

Every random quantity on the ring is written as a row of loadings on independent sources of unit
variance: the M symbols first, then the real parts of the noise. A covariance is a dot product.
"""

from collections.abc import Callable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermegauss

from ..detection.gaussian import neighbours
from .binary import binary_edges, zeta

NODES = 32


class Loadings(NamedTuple):
    """`Edges`, with each filter's output as loadings `(channels, direction, stream, sources)`."""

    direct: np.ndarray
    hint: np.ndarray
    coupling: np.ndarray


class Linearised(NamedTuple):
    """ζ(T) = mean + slope·(T − E T) + a part of variance `residual` uncorrelated with T."""

    mean: np.ndarray
    slope: np.ndarray
    residual: np.ndarray


@cache
def normal_rule(count: int) -> tuple[np.ndarray, np.ndarray]:
    """Nodes and weights for an average over the standard normal."""
    nodes, weights = hermegauss(count)
    return nodes, weights / weights.sum()


def edge_loadings(h: np.ndarray, circular: bool = False) -> Loadings:
    """For channels `(channels, N, M)` with unit noise.

    With `circular`, the streams outside each pair count as complex, with half of their power in a
    further source each.
    """
    num_rx, num_tx = h.shape[-2:]
    if num_rx > num_tx:
        h = np.linalg.svd(h, full_matrices=False)[0].conj().swapaxes(-1, -2) @ h
    edges = binary_edges(h)
    outside = 1 - np.eye(num_tx) - np.eye(num_tx)[neighbours(num_tx)]

    def loadings(filters: np.ndarray) -> np.ndarray:
        gains = filters @ h[:, None]
        noise = [filters.real / np.sqrt(2), filters.imag / np.sqrt(2)]
        if not circular:
            return np.concatenate([gains.real, *noise], axis=-1)
        in_phase, quadrature = np.sqrt(1 - outside / 2), np.sqrt(outside / 2)
        return np.concatenate([gains.real * in_phase, *noise, gains.imag * quadrature], axis=-1)

    return Loadings(loadings(edges.direct), loadings(edges.hint), edges.coupling)


def dot(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("...s,...s->...", first, second)


def power_ratio(mean: np.ndarray, var: np.ndarray) -> np.ndarray:
    """mean² / var, and 0 for a stream that is not received at all."""
    return mean**2 / np.where(var > 0, var, np.inf)


def heard_loadings(loadings: np.ndarray) -> np.ndarray:
    """The rows that each stream receives, of `(..., direction, stream, sources)`."""
    return loadings[..., [[0], [1]], neighbours(loadings.shape[-2]), :]


def zeta_at_nodes(mean: np.ndarray, var: np.ndarray, coupling: np.ndarray) -> np.ndarray:
    """ζ(T; coupling) at the quadrature nodes of T ~ N(mean, var), on a new last axis."""
    nodes, _ = normal_rule(NODES)
    return zeta(mean[..., None] + np.sqrt(var)[..., None] * nodes, coupling[..., None])


def linearised_zeta(mean: np.ndarray, var: np.ndarray, coupling: np.ndarray) -> Linearised:
    """The least-squares line through ζ(T; coupling) for T ~ N(mean, var)."""
    nodes, weights = normal_rule(NODES)
    values = zeta_at_nodes(mean, var, coupling)
    average = values @ weights
    values -= average[..., None]
    linear = values @ (weights * nodes)
    slope = linear / np.sqrt(np.where(var > 0, var, np.inf))
    return Linearised(average, slope, np.maximum(values**2 @ weights - linear**2, 0))


def in_chunks(
    function: Callable[[np.ndarray], Sequence[np.ndarray]], h: np.ndarray, size: int
) -> list[np.ndarray]:
    """`function` of `size` channels at a time, its results given the leading axes of `h`."""
    flat = h.reshape(-1, *h.shape[-2:])
    parts = [function(flat[at : at + size]) for at in range(0, max(len(flat), 1), size)]
    joined = (np.concatenate(results) for results in zip(*parts, strict=True))
    return [result.reshape(h.shape[:-2] + result.shape[1:]) for result in joined]
