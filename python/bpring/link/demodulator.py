"""Finds the frames in a stream of samples, and turns each into subcarriers and their channel."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from .. import _link
from .._arguments import integer
from ..channel.sample_buffer import SampleBuffer
from .acquisition import Acquirer, Acquisition
from .header import NewerFormatError
from .layout import PREAMBLE_SYMBOLS, TRAINING_SYMBOLS, Layout
from .payload import Demodulated, PayloadReader

MAX_ANTENNAS = 8

# A payload is not white, so it passes the search's threshold more often than noise does.
_STRENGTH_WITHIN_A_FRAME = 3.0


class Demodulator:
    """The result does not depend on how the stream is cut.

    The search goes on during a frame, and a new header ends the frame before it. So lost samples,
    or a header that claims too much, cost one frame and not those after it.
    """

    def __init__(self, num_rx: int, layout: Layout) -> None:
        self.num_rx = integer("num_rx", num_rx, 1, MAX_ANTENNAS)
        self.refusal: str | None = None
        self._layout, self._acquirer = layout, Acquirer(layout)
        self._margin = _link.SEARCH_MARGIN * layout.period
        self._history = max(self._margin, self._acquirer.before)
        self._last_refusal: str | None = None
        self._begin(0)

    def push(self, rows: Sequence[np.ndarray] | np.ndarray) -> list[Demodulated]:
        """The frames that the next samples, `(num_rx, count)`, complete."""
        self._samples.append(rows)
        return self._advance(self._samples.end)

    def flush(self) -> list[Demodulated]:
        """The stream has ended, or has a gap: return what is pending, and start afresh."""
        end = self._samples.end
        self._samples.append_missing(self._acquirer.after)
        # A last symbol that lacks a few samples may well decode.
        frames = self._advance(end + self._layout.fft_len // 2)
        if self._reader is not None:
            frames.append(self._reader.result())
        self._begin(end)
        return frames

    def _begin(self, position: int) -> None:
        # A frame may begin at the very first sample, or even a little before it.
        self._samples = SampleBuffer(self.num_rx, position - self._history)
        self._samples.append_missing(self._history)
        self._searched = self._training_end = self._frame_end = position
        self._strength_needed = 0.0
        self._candidates: deque[tuple[int, float]] = deque()
        self._reader: PayloadReader | None = None

    def _advance(self, limit: int) -> list[Demodulated]:
        samples, candidates, frames = self._samples, self._candidates, []
        self._search()
        while candidates and candidates[0][0] + self._acquirer.after <= samples.end:
            preamble_end, strength = candidates.popleft()
            acquisition = self._acquire(preamble_end, strength)
            if acquisition is None:
                continue
            if self._reader is not None:
                self._reader.read(samples, min(limit, preamble_end + self._acquirer.after))
                frames.append(self._reader.result())
            self._open(acquisition, strength)

        needed = (candidates[0][0] if candidates else self._searched) - self._history
        if self._reader is not None:
            self._reader.read(samples, limit)
            if self._reader.complete:
                frames.append(self._reader.result())
                self._reader = None
            else:
                needed = min(needed, self._reader.next_sample)
        samples.discard_before(needed)
        return frames

    def _search(self) -> None:
        period, first = self._layout.period, self._searched - self._margin
        last = self._samples.end - (self._samples.end - first) % period
        for position, strength in _link.find_preambles(self._samples.view(first, last), period):
            self._candidates.append((first + position, strength))
        self._searched = max(self._searched, last - self._margin + period)

    def _acquire(self, preamble_end: int, strength: float) -> Acquisition | None:
        is_weak = preamble_end < self._frame_end and strength < self._strength_needed
        if is_weak or preamble_end < self._training_end:
            return None
        try:
            return self._acquirer.acquire(self._samples, preamble_end)
        except NewerFormatError as error:
            # Noise passes a 16-bit CRC now and then, but hardly twice running with one version.
            if strength > _STRENGTH_WITHIN_A_FRAME or str(error) == self._last_refusal:
                self.refusal = str(error)
            self._last_refusal = str(error)
            return None

    def _open(self, acquisition: Acquisition, strength: float) -> None:
        layout, start = self._layout, acquisition.start
        self._reader = PayloadReader(layout, acquisition)
        self._training_end = start + (PREAMBLE_SYMBOLS + TRAINING_SYMBOLS) * layout.symbol_len
        self._frame_end = start + layout.frame_symbols(acquisition.header) * layout.symbol_len
        self._strength_needed = min(_STRENGTH_WITHIN_A_FRAME, 0.6 * strength)
        self._last_refusal = None
