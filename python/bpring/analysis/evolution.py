"""Density evolution of the BPSK ring: each message as a Gaussian, tracked round the ring."""

from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.polynomial.hermite_e import hermevander
from numpy.typing import ArrayLike
from scipy.special import factorial, ndtr

from .._arguments import choice, integer
from ..detection.gaussian import neighbours
from .binary import finite_channel, heard
from .mixture import mixture
from .moments import (
    NODES,
    Loadings,
    dot,
    edge_loadings,
    heard_loadings,
    in_chunks,
    linearised_zeta,
    normal_rule,
    power_ratio,
    zeta_at_nodes,
)

VARIANCES = ("exact", "circular")

_CHUNK_STREAMS = 128


@dataclass(frozen=True, eq=False)
class Evolution:
    """Statistics of LLRs times the sent sign, under the parallel schedule. Ratios are linear.

    Messages are `(..., iterations, M)`. The rest describes the last iteration and is `(..., M)`,
    except `cancelled_mean` and `cancelled_var`: the forward and backward messages if each
    neighbour were known, `(..., 2, M)`.
    """

    forward_mean: np.ndarray
    forward_var: np.ndarray
    backward_mean: np.ndarray
    backward_var: np.ndarray
    covariance: np.ndarray
    cancelled_mean: np.ndarray
    cancelled_var: np.ndarray
    sinr: np.ndarray
    sinr_bound: np.ndarray
    _whitened: np.ndarray = field(repr=False)

    @property
    def ber(self) -> np.ndarray:
        """The paper's estimate Q(√sinr), which takes the belief for Gaussian."""
        return ndtr(-np.sqrt(self.sinr))

    @property
    def ber_bound(self) -> np.ndarray:
        """Q(√sinr_bound)."""
        return ndtr(-np.sqrt(self.sinr_bound))

    @property
    def ber_mixture(self) -> np.ndarray:
        """The closer prediction, a mixture over the sent symbols. Computed on first use."""
        return self._mixture[0]

    @property
    def sinr_mixture(self) -> np.ndarray:
        """The same mixture's SINR, which stays close where the messages are far from Gaussian."""
        return self._mixture[1]

    @cached_property
    def _mixture(self) -> list[np.ndarray]:
        return mixture(self._whitened, self.forward_mean.shape[-2])


class _Gaussians(NamedTuple):
    """One variable for each edge: its loadings, and the variance that they leave unexplained."""

    loadings: np.ndarray
    residual: np.ndarray


def density_evolution(
    h: ArrayLike, noise_var: ArrayLike, iterations: int = 4, *, variances: str = "exact"
) -> Evolution:
    """Predict the BPSK ring's messages, SINR and bit error rate on each channel.

    `h` is `(..., N, M)` with at least two streams, and `noise_var` is a scalar or `(..., N)`; they
    broadcast. An iteration moves every message one step. `variances` is "exact" for real symbols,
    or "circular" to treat the interference as circularly symmetric.
    """
    whitened, _ = finite_channel(h, noise_var)
    iterations = integer("iterations", iterations, 1)
    circular = choice("variances", variances, VARIANCES) == "circular"
    fields = in_chunks(
        lambda part: _evolve(edge_loadings(part, circular), iterations),
        whitened,
        _CHUNK_STREAMS // whitened.shape[-1],
    )
    return Evolution(*fields, _whitened=whitened)  # type: ignore[misc]


def _evolve(edges: Loadings, iterations: int) -> list[np.ndarray]:
    """The public fields of `Evolution`, in order."""
    num_tx, sources = edges.direct.shape[-2:]
    own, other = np.eye(sources)[:num_tx], np.eye(sources)[neighbours(num_tx)]
    message = _Gaussians(np.zeros_like(edges.direct), np.zeros_like(edges.coupling))
    means, variances = [], []
    for _ in range(iterations):
        argument = _Gaussians(
            heard_loadings(message.loadings) + edges.hint, heard(message.residual)
        )
        message = _through_edge(edges, argument, own, other)
        means.append(dot(message.loadings, own))
        variances.append(dot(message.loadings**2, 1 - own) + message.residual)
    mean, var = np.stack(means, axis=-2), np.stack(variances, axis=-2)

    covariance = _correlation(edges, argument, own, other) * np.sqrt(variances[-1].prod(1))
    sinr = power_ratio(means[-1].sum(1), variances[-1].sum(1) + 2 * covariance)
    cancelled_mean, left = dot(edges.direct, own), edges.direct * (1 - own - other)
    bound = power_ratio(cancelled_mean.sum(1), dot(left.sum(1), left.sum(1)))
    messages = [mean[:, 0], var[:, 0], mean[:, 1], var[:, 1]]
    return [*messages, covariance, cancelled_mean, dot(left, left), sinr, bound]


def _through_edge(
    edges: Loadings, argument: _Gaussians, own: np.ndarray, other: np.ndarray
) -> _Gaussians:
    """`direct − ζ(argument)`, given that the own symbol is +1 and the neighbour's is ±1.

    `own` and `other` are the loadings of those two symbols; all else is taken for Gaussian.
    """
    rest = argument.loadings * (1 - own - other)
    spread = dot(rest, rest) + argument.residual
    signs = np.array([1, -1])[:, None, None, None]
    centres = dot(argument.loadings, own) + signs * dot(argument.loadings, other)
    line = linearised_zeta(centres, spread, edges.coupling)
    slope = line.slope.mean(0)
    removed = (
        line.mean.mean(0)[..., None] * own
        + (signs * line.mean).mean(0)[..., None] * other
        + slope[..., None] * rest
    )
    residual = line.residual.mean(0) + line.slope.var(0) * spread + slope**2 * argument.residual
    return _Gaussians(edges.direct - removed, residual)


def _correlation(
    edges: Loadings, argument: _Gaussians, own: np.ndarray, other: np.ndarray
) -> np.ndarray:
    """The correlation coefficient `(channels, M)` of each stream's two messages.

    Given both neighbours' symbols, the two arguments of ζ are jointly Gaussian, and Mehler's
    formula gives the covariance as a power series in their correlation.
    """
    if len(own) == 2:
        # The neighbours coincide, and so do the messages.
        return np.ones_like(edges.coupling[:, 0])
    cases = np.stack([own + a * other[0] + b * other[1] for a in (1, -1) for b in (1, -1)])
    cases, unknown = cases[:, None, None], 1 - own - other.sum(0)
    rest, direct = argument.loadings * unknown, edges.direct * unknown
    spread = dot(rest, rest) + argument.residual
    unit = rest / np.sqrt(np.where(spread > 0, spread, np.inf))[..., None]
    series = zeta_at_nodes(dot(argument.loadings, cases), spread, edges.coupling) @ _to_hermite()

    mean = dot(edges.direct, cases) - series[..., 0]
    mean -= mean.mean(0)
    linear = direct - series[..., 1, None] * unit
    powers = dot(unit[:, 0], unit[:, 1])[..., None] ** np.arange(2, NODES)
    curved = series[..., 2:]
    var = (
        mean**2
        + dot(linear, linear)
        + series[..., 1] ** 2 * (1 - dot(unit, unit))
        + dot(curved, curved)
    ).mean(0)
    covariance = (
        mean.prod(2)
        + dot(linear[:, :, 0], linear[:, :, 1])
        + dot(curved[:, :, 0] * curved[:, :, 1], powers)
    ).mean(0)
    scale = np.sqrt(abs(var.prod(1)))
    return covariance / np.where(scale > 0, scale, np.inf)


@cache
def _to_hermite() -> np.ndarray:
    """Takes values at the quadrature nodes to coefficients of orthonormal Hermite polynomials."""
    nodes, weights = normal_rule(NODES)
    return weights[:, None] * hermevander(nodes, NODES - 1) / np.sqrt(factorial(np.arange(NODES)))
