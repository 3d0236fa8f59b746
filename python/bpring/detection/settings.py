"""Turns a constellation, a method and an effort into the C++ core's settings."""

from typing import Any

import numpy as np

from .. import _detection as core
from .constellations import Constellation
from .routes import MAX_ML_BITS, route_of

MAX_EFFORT = 2

# How many levels on each axis of a grid become anchors, at each effort.
_ANCHOR_LEVELS = {8: (2, 4, 8), 16: (4, 8, 16)}
_FEEDBACK_ROUNDS = (0, 3, 3)
_MOST_STREAMS_WITHOUT_FEEDBACK = 4


def core_settings(
    constellation: Constellation,
    method: str,
    iterations: int,
    effort: int,
    antennas: int,
    streams: int,
) -> Any:
    """Raises ValueError for a size that the method cannot do."""
    bits = streams * constellation.bits
    if method == "zf" and antennas < streams:
        raise ValueError(
            'method "zf" needs at least as many receive antennas as streams; '
            f"got {antennas} and {streams}"
        )
    if method == "ml" and bits > MAX_ML_BITS:
        raise ValueError(
            f'method "ml" would try 2^{bits} candidates for each vector, and its limit is '
            f'2^{MAX_ML_BITS}; use "ring_refined"'
        )
    if route_of(method, effort, constellation.bits, antennas, streams) == "ml":
        method = "ml"

    settings = core.Settings()
    settings.method = getattr(core.Method, method)
    grid = None if method == "ring" else _grid_alphabet(constellation)
    settings.alphabet = grid or _listed_alphabet(constellation)
    settings.iterations = iterations
    if method == "ring_refined":
        # Ranking the levels takes fewer turns than giving LLRs does.
        settings.iterations = (iterations + 1) // 2
        levels = 1 << constellation.bits // 2
        if levels in _ANCHOR_LEVELS and 2 < streams <= antennas:
            # Three streams give fewer chances to anchor on the right vector, and cost less.
            step = min(effort + (streams == 3), MAX_EFFORT)
            settings.anchor_levels = _ANCHOR_LEVELS[levels][step]
        if streams > _MOST_STREAMS_WITHOUT_FEEDBACK:
            settings.feedback_rounds = _FEEDBACK_ROUNDS[effort]
        # Elsewhere, its time is better spent on more anchors: see benchmarks/detector_guidance.py.
        settings.ring_guided = (streams, levels, settings.anchor_levels) == (4, 8, 4)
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
