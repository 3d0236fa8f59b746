"""Predictions over channels and SNRs, beside LMMSE and beside simulation."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr
from tqdm import tqdm

from .._arguments import integer, numeric_array
from .binary import finite_channel
from .convergence import turns_needed
from .evolution import density_evolution
from .linear import lmmse_sinr
from .simulation import signal_rng, simulate

# H_ex of arXiv:1601.07686, section V.
EXAMPLE_CHANNEL = np.array(
    [
        [-0.1 - 0.1j, -0.5, -0.4 - 0.1j, -0.2 + 0.8j],
        [0.2 - 0.7j, -0.2 + 0.2j, -0.1 + 0.2j, -0.1 - 0.1j],
        [-0.1 - 0.1j, 0.2 + 0.8j, -0.4 - 0.2j, 0.4j],
        [0.1 - 0.4j, -0.4 + 0.2j, 0.2 + 0.5j, 0.2 - 0.3j],
    ]
)
EXAMPLE_CHANNEL.setflags(write=False)

_PREDICTED = (
    *("sinr", "sinr_mixture", "sinr_bound", "ber", "ber_mixture", "ber_bound"),
    *("forward_mean", "forward_var", "backward_mean", "backward_var", "covariance"),
)
_CHUNK_CHANNELS = 200
_BAR = "{percentage:3.0f}%|{bar}| {elapsed}<{remaining}{postfix}"


def progress_bar(total: float, shown: bool | None) -> tqdm:
    """On standard error. With `shown` None, only if that is a terminal."""
    hidden = None if shown is None else not shown
    return tqdm(total=total, disable=hidden, bar_format=_BAR, leave=False, miniters=0)


def study_channels(
    h: ArrayLike,
    snr_db: ArrayLike,
    iterations: int = 4,
    *,
    variances: str = "exact",
    vectors: int = 0,
    seed: int = 0,
    progress: bool | None = False,
) -> dict[str, np.ndarray]:
    """Figures averaged over the channels `h` `(..., N, M)`, each with the SNRs as its first axis.

    Keys are `snr_db`, those of `Evolution`, `lmmse_sinr`, `lmmse_ber`, `eigenvalue_ratio` and
    `turns`. With `vectors`, that many go through each channel, which adds `simulated_` keys.
    """
    levels = numeric_array("snr_db", snr_db, np.float64).reshape(-1)
    if not (len(levels) and np.isfinite(levels).all()):
        raise ValueError("snr_db must hold at least one number, and only finite ones")
    vectors = integer("vectors", vectors, 0)
    count = finite_channel(h, 1.0)[0][..., 0, 0].size
    if not count:
        raise ValueError("h must hold at least one matrix")

    rows = []
    # Predicting one channel takes about as long as simulating this many vectors.
    weight = 500
    with progress_bar(len(levels) * count * (weight + vectors), progress) as bar:
        for level in levels:
            whitened, _ = finite_channel(h, 10 ** (-level / 10))
            whitened = whitened.reshape(count, *whitened.shape[-2:])
            row = _predicted(whitened, iterations, variances, lambda n: bar.update(n * weight))
            row["eigenvalue_ratio"], row["turns"] = turns_needed(whitened, 1.0, seed=seed)
            if vectors:
                row |= _simulated(whitened, iterations, vectors, seed, bar.update)
            rows.append(row)
    return {"snr_db": levels} | {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _predicted(
    h: np.ndarray, iterations: int, variances: str, advance: Callable[[int], Any]
) -> dict[str, Any]:
    means: dict[str, Any] = {}
    for at in range(0, len(h), _CHUNK_CHANNELS):
        part = h[at : at + _CHUNK_CHANNELS]
        evolution = density_evolution(part, 1.0, iterations, variances=variances)
        figures = {name: getattr(evolution, name) for name in _PREDICTED}
        figures["lmmse_sinr"] = lmmse_sinr(part, circular=variances == "circular")
        figures["lmmse_ber"] = ndtr(-np.sqrt(figures["lmmse_sinr"]))
        means = {name: means.get(name, 0) + each.sum(0) / len(h) for name, each in figures.items()}
        advance(len(part))
    return means


def _simulated(
    h: np.ndarray, iterations: int, vectors: int, seed: int, advance: Callable[[int], Any]
) -> dict[str, Any]:
    figures, tally = simulate(signal_rng(seed), h, iterations, vectors, advance)
    means = {f"simulated_{name}": each.mean(0) for name, each in figures.items()}
    return means | {
        "simulated_errors": int(tally.errors.sum),
        "simulated_ber_interval": (tally.ber.low, tally.ber.high),
    }
