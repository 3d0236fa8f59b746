"""The channel and the noise, from symbols that repeat the training."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from .layout import HADAMARD, TRAINING_SYMBOLS, Layout

_LEAST_NOISE = 1e-6  # of the signal's power
_USUAL_CLOCK_OFFSET = 50e-6
# Delay spreads, as shares of the prefix, and how much weight each has in ordering the basis.
_SPREADS = {0.125: 1.0, 0.25: 1e-1, 0.5: 1e-2, 0.75: 1e-3, 1.0: 1e-4, 1.25: 1e-6, 2.0: 1e-9}


@dataclass
class Estimate:
    """A channel, at the middle of the known symbols.

    h: `(antennas, streams, used)`, as it is after each antenna is multiplied by its `gain`,
        which makes the noise power 1.
    error: `(used,)`, the variance of each entry of h.
    turn: what was left of the carrier offset, in radians a symbol.
    """

    h: np.ndarray
    gain: np.ndarray
    error: np.ndarray
    turn: float


class Estimator:
    """Spectra are `(antennas, symbols, used)`, with noise of roughly unit power."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        basis = _smooth_basis(tuple(layout.used), layout.fft_len, layout.cp_len)
        self._basis, self._leverage = basis.astype(np.complex64), (basis**2).astype(np.float32)
        within_prefix = len(layout.used) * layout.cp_len // layout.fft_len + 4
        self._prefix_basis = self._basis[:, :within_prefix].copy()
        self._unchirp = layout.chirps.conj() / TRAINING_SYMBOLS
        self._times = np.arange(layout.known_symbols, dtype=np.float32)[:, None]
        self._times -= self._times.mean()
        self._subcarriers = layout.used.astype(np.float32)
        usual_slope = 2 * np.pi * _USUAL_CLOCK_OFFSET * layout.symbol_len / layout.fft_len
        self._slope_prior = (TRAINING_SYMBOLS * usual_slope) ** -2

    def responses(self, training: np.ndarray) -> np.ndarray:
        """Least squares for all four streams, sent or not: `(antennas, 4, used)`."""
        return HADAMARD @ training * self._unchirp

    def denoise(self, training: np.ndarray) -> np.ndarray:
        """The training as it would be without noise, while the number of streams is unknown."""
        terms = self.responses(training).reshape(-1, training.shape[-1]) @ self._prefix_basis
        noise = terms.shape[1] / TRAINING_SYMBOLS
        terms *= 1 - noise / np.maximum((abs(terms) ** 2).sum(1, keepdims=True), noise)
        return HADAMARD @ (
            (terms @ self._prefix_basis.T).reshape(training.shape) * self._layout.chirps
        )

    def estimate(self, known: np.ndarray, streams: int) -> Estimate:
        """From the training, followed by the header with its signs taken out."""
        antennas, symbols, used = known.shape
        turn, slope = self._drift(known)
        angles = self._times * (turn + slope * self._subcarriers)
        still = known * (np.cos(angles) - 1j * np.sin(angles))
        blocks = still.reshape(antennas, -1, TRAINING_SYMBOLS, used)
        chirped = HADAMARD[:streams] @ blocks.sum(1) / symbols

        rest = (blocks - (HADAMARD[:, :streams] @ chirped)[:, None]).reshape(antennas, -1)
        noise = _energies(rest) / ((symbols - streams) * used)
        signal = _energies(chirped.reshape(antennas, -1)) / used
        gain = np.maximum(noise, _LEAST_NOISE * signal + 1e-12) ** -0.5

        raw = chirped * self._unchirp[:streams] * (TRAINING_SYMBOLS * gain)[:, None, None]
        links = max(1, streams * np.count_nonzero(signal))
        h, error = self._smooth(raw.reshape(-1, used), links, 1 / symbols)
        return Estimate(h.reshape(raw.shape), gain, error, turn)

    def _drift(self, known: np.ndarray) -> tuple[float, float]:
        """Radians a symbol: at the carrier, and further for each subcarrier away from it."""
        turns = (known[:, TRAINING_SYMBOLS:] * known[:, :-TRAINING_SYMBOLS].conj()).sum((0, 1))
        total = complex(turns.sum())
        if total == 0:
            return 0.0, 0.0
        turns *= abs(total) / total
        centre = float(turns.real @ self._subcarriers) / abs(total)
        arms = self._subcarriers - centre
        slope = float(turns.imag @ arms) / (float(abs(turns) @ arms**2) + self._slope_prior)
        turn = float(np.angle(total)) - slope * centre
        return turn / TRAINING_SYMBOLS, slope / TRAINING_SYMBOLS

    def _smooth(self, raw: np.ndarray, links: int, noise: float) -> tuple[np.ndarray, np.ndarray]:
        """Keeps as many terms of the basis as stand clear of the noise, and shrinks weak ones.

        The basis is complete, so a channel of any length is kept whole at a high enough SNR.
        """
        terms = raw @ self._basis
        snr = (abs(terms) ** 2).sum(0) / (links * noise)
        # Mallows' Cp charges 2 a term; with few links, noise reaches that too often by chance.
        order = int((snr - (2 + 2 / links)).cumsum(dtype=float).argmax()) + 1
        keep = 1 - 1 / np.maximum(snr[:order], 1)
        smoothed = terms[:, :order] * keep @ self._basis[:, :order].T
        return smoothed, self._leverage[:, :order] @ (noise * keep)


def _energies(rows: np.ndarray) -> np.ndarray:
    parts = np.ascontiguousarray(rows).view(np.float32)
    return (parts * parts).sum(1)


@lru_cache(maxsize=4)
def _smooth_basis(used: tuple[int, ...], fft_len: int, cp_len: int) -> np.ndarray:
    """Orthonormal frequency responses, in columns, ordered from short delays to long ones."""
    apart = np.subtract.outer(used, used) * cp_len / fft_len
    covariance = sum(weight * np.sinc(spread * apart) for spread, weight in _SPREADS.items())
    return np.linalg.eigh(covariance)[1][:, ::-1]
