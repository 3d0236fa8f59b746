"""802.11's constellations (17.3.5.8), and its space-time block code (19.3.11.9.2)."""

from functools import cache

import numpy as np

from ..detection.constellations import Constellation


@cache
def constellation(bits: int) -> Constellation:
    """The first half of a label is the Gray code of the level in I, and the rest that in Q."""
    if bits == 1:
        return Constellation("bpsk", np.array([-1, 1], complex))
    level = np.arange(1 << bits // 2)
    amplitudes = np.empty(len(level))
    amplitudes[level ^ level >> 1] = 2 * level - level[-1]
    points = (amplitudes[:, None] + 1j * amplitudes).ravel()
    return Constellation("custom", points / np.sqrt(2 * (len(points) - 1) / 3))


def space_time(symbols: np.ndarray, stbc: int) -> np.ndarray:
    """`(symbols, subcarriers, streams + stbc)` from `(symbols, subcarriers, streams)`.

    Each of the first `stbc` streams, which sends a and then b, is followed by one that sends
    -b* and then a*.
    """
    if not stbc:
        return symbols
    partners = np.empty_like(symbols[..., :stbc])
    partners[0::2] = -symbols[1::2, :, :stbc].conj()
    partners[1::2] = symbols[0::2, :, :stbc].conj()
    return np.insert(symbols, np.arange(1, stbc + 1), partners, axis=-1)
