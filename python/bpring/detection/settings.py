"""Turns a constellation, a method and an effort into the C++ core's settings."""

from typing import Any

import numpy as np

from .. import _detection as core  # type: ignore[attr-defined]
from .constellations import Constellation

MAX_EFFORT = 2

# By effort: the levels on each axis that become anchors, and the rounds of feedback.
_ANCHOR_LEVELS = (4, 8, 16)
_FEEDBACK_ROUNDS = (0, 3, 5)
_MOST_STREAMS_WITHOUT_FEEDBACK = 4


def core_settings(
    constellation: Constellation, method: str, iterations: int, effort: int, streams: int
) -> Any:
    settings = core.Settings()
    settings.method = getattr(core.Method, method)
    grid = None if method == "ring" else _grid_alphabet(constellation)
    settings.alphabet = grid or _listed_alphabet(constellation)
    settings.iterations = iterations
    settings.anchor_levels = _ANCHOR_LEVELS[effort] if streams > 2 else max(_ANCHOR_LEVELS)
    if streams > _MOST_STREAMS_WITHOUT_FEEDBACK:
        settings.feedback_rounds = _FEEDBACK_ROUNDS[effort]
    return settings


def _listed_alphabet(constellation: Constellation) -> Any:
    gain = np.sqrt(np.mean(abs(constellation.points) ** 2))
    entries = np.argsort(constellation.labels.T, axis=1, kind="stable")
    points = constellation.points / gain
    return core.Alphabet(0, points.tolist(), constellation.bits, entries.ravel().tolist(), gain, 1)


def _grid_alphabet(constellation: Constellation) -> Any:
    """For a centred square grid in which each bit follows one axis; otherwise None."""
    points = constellation.points
    levels = 1 << constellation.bits // 2
    spacing = np.ptp(points.real) / max(levels - 1, 1)
    if constellation.bits % 2 or spacing == 0:
        return None
    positions = np.stack([points.real, points.imag]) / spacing + (levels - 1) / 2
    indices = np.rint(positions).astype(int)
    cells = np.sort(indices[0] * levels + indices[1])
    on_grid = abs(positions - indices).max() < 1e-5 and 0 <= indices.min() <= indices.max() < levels
    if not on_grid or not np.array_equal(cells, np.arange(len(points))):
        return None
    entries = []
    for bit in constellation.labels.T:
        for axis, index in enumerate(indices):
            zeros, ones = (np.unique(index[bit == value]) + axis * levels for value in (0, 1))
            if len(zeros) + len(ones) == levels:
                entries += [*zeros.tolist(), *ones.tolist()]
                break
        else:
            return None
    return core.Alphabet(levels, [], constellation.bits, entries, spacing, (levels**2 - 1) / 6)
