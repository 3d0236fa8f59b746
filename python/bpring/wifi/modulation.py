"""802.11's constellations (17.3.5.8)."""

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
