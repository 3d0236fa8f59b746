"""Finds the frames in a stream of samples, and turns each into subcarriers and their channel."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from .. import _link
from .._arguments import integer
from ..channel.sample_buffer import SampleBuffer
from .acquisition import make_acquirer
from .coding import scrambled
from .header import Header, NewerFormatError, parse_header
from .layout import PREAMBLE_SYMBOLS, TRAINING_SYMBOLS, Layout
from .payload import Demodulated, OpenFrame

MAX_ANTENNAS = 8

# A preamble this many times the search's threshold is not chance.
_SURE_STRENGTH = 6.0


class Demodulator:
    """The result does not depend on how the stream is cut.

    The search goes on during a frame, and a new header ends the frame before it. So lost samples,
    or a header that claims too much, cost one frame and not those after it.
    """

    def __init__(self, num_rx: int, layout: Layout) -> None:
        self.num_rx = integer("num_rx", num_rx, 1, MAX_ANTENNAS)
        self.refusal: str | None = None
        self._layout, self._acquirer = layout, make_acquirer(layout)
        self._margin = _link.SEARCH_MARGIN * layout.period
        self._history = max(self._margin, self._acquirer.before())
        self._lookahead = self._acquirer.after()
        self._last_refusal: str | None = None
        self._begin(0)

    def push(self, rows: Sequence[np.ndarray] | np.ndarray) -> list[Demodulated]:
        """The frames that the next samples, `(num_rx, count)`, complete."""
        self._samples.append(rows)
        return self._advance(self._samples.end)

    def flush(self) -> list[Demodulated]:
        """The stream has ended, or has a gap: return what is pending, and start afresh."""
        end = self._samples.end
        self._samples.append_missing(self._lookahead)
        # A last symbol that lacks a few samples may well decode.
        frames = self._advance(end + self._layout.fft_len // 2)
        if self._frame is not None:
            frames.append(self._frame.result())
        self._begin(end)
        return frames

    def _begin(self, position: int) -> None:
        # A frame may begin at the very first sample, or even a little before it.
        self._samples = SampleBuffer(self.num_rx, position - self._history)
        self._samples.append_missing(self._history)
        self._searched = self._training_end = position
        self._candidates: list[tuple[int, float]] = []  # each preamble's end and strength
        self._frame: OpenFrame | None = None

    def _advance(self, limit: int) -> list[Demodulated]:
        """Goes as far as it can, with payloads taken only from before the sample `limit`."""
        samples, ready = self._samples, self._search()
        held = samples.view(samples.start, samples.end), samples.start
        openings = self._acquirer.open(*held, [end for end, _ in ready]) if ready else []
        limits: dict[OpenFrame, int] = {}
        for (preamble_end, strength), opening in zip(ready, openings, strict=True):
            header = self._header(opening, strength) if preamble_end >= self._training_end else None
            if header is not None:
                if self._frame is not None:
                    limits[self._frame] = min(limit, preamble_end + self._lookahead)
                self._frame = OpenFrame(self._layout, self._acquirer, opening, header)
                symbols = PREAMBLE_SYMBOLS + TRAINING_SYMBOLS
                self._training_end = opening.start + symbols * self._layout.symbol_len

        needed = (self._candidates[0][0] if self._candidates else self._searched) - self._history
        if self._frame is not None:
            limits[self._frame] = limit
            _link.read_payloads(*held, [(frame.reader, last) for frame, last in limits.items()])
            if self._frame.reader.complete():
                self._frame = None
            else:
                needed = min(needed, self._frame.reader.next_sample())
        samples.discard_before(needed)
        return [frame.result() for frame in limits if frame is not self._frame]

    def _search(self) -> list[tuple[int, float]]:
        """Searches the new samples, and returns the candidates whose headers are now at hand."""
        end, period, first = self._samples.end, self._layout.period, self._searched - self._margin
        last = end - (end - first) % period
        for position, strength in self._acquirer.find(self._samples.view(first, last)):
            self._candidates.append((first + position, strength))
        self._searched = max(self._searched, last - self._margin + period)
        ready = [each for each in self._candidates if each[0] + self._lookahead <= end]
        del self._candidates[: len(ready)]
        return ready

    def _header(self, opening: Any, strength: float) -> Header | None:
        try:
            header = parse_header(scrambled(bytes(opening.header)))
        except NewerFormatError as error:
            # Noise passes a 16-bit CRC now and then, but hardly twice running with one version.
            if strength > _SURE_STRENGTH or str(error) == self._last_refusal:
                self.refusal = str(error)
            self._last_refusal = str(error)
            return None
        if header is not None:
            self._last_refusal = None
        return header
