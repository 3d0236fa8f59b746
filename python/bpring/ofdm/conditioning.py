"""Brings a recording to the format's own sample rate and sense of rotation."""

import math
from collections.abc import Sequence

import numpy as np

from .. import _channel
from .._arguments import flag, real
from ..channel.sample_buffer import SampleBuffer

MAX_OVERSAMPLING = 1000

Rows = Sequence[np.ndarray] | np.ndarray


class Conditioner:
    """The input has `oversampling` samples for each of the output's, and both start together."""

    def __init__(self, antennas: int, swap_iq: bool, oversampling: float) -> None:
        self.swap_iq = flag("swap_iq", swap_iq)
        self.oversampling = real("oversampling", oversampling, 1, MAX_OVERSAMPLING)
        self._resampler = _channel.Resampler(self.oversampling) if oversampling != 1 else None
        self._held, self._made = SampleBuffer(antennas), 0

    def push(self, rows: Rows) -> Rows:
        """All the output `(antennas, count)` that the next input settles."""
        if self.swap_iq:
            # Swapping differs from conjugating only by a quarter turn.
            rows = np.conj(rows)
        if self._resampler is None:
            return rows
        self._held.append(rows)
        return self._resample(self._resampler, self._held.end - self._resampler.reach)

    def flush(self) -> Rows:
        """The rest of the output, at the end of the input or at a gap in it."""
        held = self._held
        if self._resampler is None:
            return held.view(held.end, held.end)
        rest = self._resample(self._resampler, held.end)
        held.discard_before(held.end)
        return rest

    def _resample(self, resampler: "_channel.Resampler", before: int) -> np.ndarray:
        held, first = self._held, self._made
        self._made = max(first, math.ceil(before / self.oversampling))
        positions = np.arange(first, self._made) * self.oversampling - held.start
        rows = resampler.resample(held.view(held.start, held.end), positions)
        held.discard_before(math.floor(self._made * self.oversampling) - resampler.reach)
        return rows
