"""Alamouti's space-time code, as one detection over each two symbols.

A paired stream's values (a, b) leave one antenna as (a, b) and the next as (-b*, a*). With the
second symbol conjugated, all is linear in the first symbol's values and the second's conjugates.
"""

from functools import cache

import numpy as np

from ..detection.constellations import Constellation


def pair_symbols(y: np.ndarray, h: np.ndarray, paired: int) -> tuple[np.ndarray, np.ndarray]:
    """Half as many symbols, with twice the antennas, and two unknowns for each stream."""
    antennas, streams = h.shape[2], h.shape[3] - paired
    own = [*range(0, 2 * paired, 2), *range(2 * paired, streams + paired)]
    first, second = (h, h.conj()) if len(h) == 1 else (h[0::2], h[1::2].conj())
    both = np.zeros((*first.shape[:2], 2, antennas, 2, streams), np.complex64)
    both[:, :, 0, :, 0], both[:, :, 1, :, 1] = first[..., own], second[..., own]
    both[:, :, 0, :, 1, :paired] = -first[..., 1 : 2 * paired : 2]
    both[:, :, 1, :, 0, :paired] = second[..., 1 : 2 * paired : 2]
    stacked = np.concatenate([y[:, 0::2], y[:, 1::2].conj()])
    return stacked, both.reshape(*first.shape[:2], 2 * antennas, 2 * streams)


def pair_llrs(llrs: np.ndarray, constellation: Constellation) -> np.ndarray:
    return np.concatenate([llrs[0::2], llrs[1::2] * _conjugating(constellation)], axis=2)


def unpair_llrs(llrs: np.ndarray, constellation: Constellation) -> np.ndarray:
    first, second = np.split(llrs, 2, axis=2)
    both = np.stack([first, second * _conjugating(constellation)], axis=1)
    return both.reshape(-1, *first.shape[1:])


def encode(symbols: np.ndarray, paired: int) -> np.ndarray:
    """From `(symbols, data, streams)` to a value for each antenna that sends."""
    if not paired:
        return symbols
    sent = symbols.take(np.sort(np.r_[: symbols.shape[2], :paired]), axis=2)
    sent[0::2, :, 1 : 2 * paired : 2] = -symbols[1::2, :, :paired].conj()
    sent[1::2, :, 1 : 2 * paired : 2] = symbols[0::2, :, :paired].conj()
    return sent


@cache
def _conjugating(constellation: Constellation) -> np.ndarray:
    """-1 for the bit that conjugation flips, which is Q's sign, and 1 for the others."""
    points, labels = constellation.points, constellation.labels
    mirror = abs(points - points[0].conj()).argmin()
    return np.where(labels[0] == labels[mirror], 1, -1).astype(np.float32)
