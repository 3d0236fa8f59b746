"""Monte Carlo of what density evolution predicts."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._arguments import integer
from ..channel.fading import complex_normal
from .binary import binary_ring
from .linear import lmmse_filters
from .moments import power_ratio
from .tally import Tally

_CHUNK_SYMBOLS = 1 << 13


def signal_rng(seed: int) -> np.random.Generator:
    """Independent of `default_rng(seed)`, from which the caller may have drawn the channels."""
    return np.random.default_rng(np.random.SeedSequence(integer("seed", seed, 0), spawn_key=(0,)))


def received(rng: np.random.Generator, h: np.ndarray, sent: np.ndarray) -> np.ndarray:
    """`(..., vectors, N)` with unit noise, for `h` `(..., N, M)` and `sent` `(..., vectors, M)`."""
    clean = sent @ h.swapaxes(-1, -2)
    return clean + complex_normal(rng, clean.shape)


def simulate(
    rng: np.random.Generator,
    h: np.ndarray,
    iterations: int,
    vectors: int,
    advance: Callable[[int], Any],
) -> tuple[dict[str, np.ndarray], Tally]:
    """Send `vectors` through each of the channels `(channels, N, M)`, which have unit noise.

    Returns statistics for each channel, named and shaped as in `Evolution`, and the ring's errors
    over all of them. `advance` is told how many more vectors are done.
    """
    size = _CHUNK_SYMBOLS // h.shape[-1]
    width = max(size // vectors, 1)
    groups, tally = [], Tally()
    for first in range(0, len(h), width):
        part = h[first : first + width]
        means: dict[str, np.ndarray] = {}
        for done in range(0, vectors, size):
            count = min(size, vectors - done)
            sums, errors = _sums(rng, part, iterations, count)
            means = {name: means.get(name, 0) + total / vectors for name, total in sums.items()}
            tally += errors
            advance(len(part) * count)
        groups.append(_statistics(means, vectors))
    return {name: np.concatenate([group[name] for group in groups]) for name in groups[0]}, tally


def _sums(
    rng: np.random.Generator, h: np.ndarray, iterations: int, vectors: int
) -> tuple[dict[str, np.ndarray], Tally]:
    num_tx = h.shape[-1]
    sent = rng.choice([-1.0, 1.0], (len(h), vectors, num_tx))
    y = received(rng, h, sent)
    forward, backward = binary_ring(y, h[:, None], 1.0, iterations, schedule="parallel")
    belief = forward[:, :, -1] + backward[:, :, -1]
    linear = (y @ lmmse_filters(h).swapaxes(-1, -2)).real
    sums = {
        "ber": ((belief > 0) != (sent > 0)).sum(1),
        "lmmse_ber": ((linear > 0) != (sent > 0)).sum(1),
        "product": np.einsum("cvm,cvm->cm", forward[:, :, -1], backward[:, :, -1]),
    }
    for name, llrs in ("forward", forward), ("backward", backward):
        sums[name] = np.einsum("cvim,cvm->cim", llrs, sent)
        sums[f"{name}_square"] = np.einsum("cvim,cvim->cim", llrs, llrs)
    return sums, Tally.of(belief.reshape(-1, num_tx), sent.reshape(-1, num_tx) > 0)


def _statistics(means: dict[str, np.ndarray], vectors: int) -> dict[str, np.ndarray]:
    forward, backward = means["forward"], means["backward"]
    forward_var = means["forward_square"] - forward**2
    backward_var = means["backward_square"] - backward**2
    covariance = means["product"] - (forward * backward)[:, -1]
    belief_var = (forward_var + backward_var)[:, -1] + 2 * covariance
    sinr = power_ratio((forward + backward)[:, -1], belief_var)
    return {
        "forward_mean": forward,
        "forward_var": forward_var,
        "backward_mean": backward,
        "backward_var": backward_var,
        "covariance": covariance,
        # The ratio's bias would not average out over many channels with few vectors each.
        "sinr": np.maximum((sinr * (vectors - 3) - 1) / vectors, 0),
        "ber": means["ber"],
        "lmmse_ber": means["lmmse_ber"],
    }
