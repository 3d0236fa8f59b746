"""Cleans a stream of tones, finds its frames, reads their headers and cuts them out."""

from collections.abc import Iterator

import numpy as np

from .. import _ofdm
from .._arguments import integer
from ..channel.sample_buffer import SampleBuffer
from .capture import Capture
from .conditioning import Conditioner, Rows
from .format import Format, Payload
from .headers import HeaderReader

MAX_ANTENNAS = 8

_PIECE_SAMPLES = 1 << 15
_LEAD_SYMBOLS = 14  # kept from before a frame, since they may show the DC offset better


class Finder:
    """The result does not depend on how the stream is cut.

    The search goes on during a frame, and a new header ends the frame before it. So lost samples,
    or a header that claims too much, cost one frame and not those after it.
    """

    def __init__(
        self, num_rx: int, form: Format, swap_iq: bool = False, oversampling: float = 1.0
    ) -> None:
        self.num_rx = integer("num_rx", num_rx, 1, MAX_ANTENNAS)
        self.conditioner = Conditioner(self.num_rx, swap_iq, oversampling)
        self._preface = form.preface
        self._headers, self._fft_len = HeaderReader(form), form.preface.training.carriers.fft_len
        self._period, self._lookahead = self._fft_len // 4, self._headers.lookahead
        self._begin(0)

    def push(self, rows: Rows) -> Iterator[Capture]:
        """The frames that the next samples, `(num_rx, count)`, complete."""
        for first in range(0, len(rows[0]), _PIECE_SAMPLES):
            piece = [row[first : first + _PIECE_SAMPLES] for row in rows]
            yield from self._take(self.conditioner.push(piece))

    def flush(self) -> list[Capture]:
        """The stream has ended, or has a gap: return what is pending, and start afresh."""
        captures = self._take(self.conditioner.flush())
        end = self._samples.end
        self._samples.append_missing(self._lookahead)
        # A last symbol that lacks a few samples may well decode.
        limit = end + self._fft_len // 2
        captures += self._advance(self._samples.end, limit)
        if self._open is not None:
            captures.append(self._cut(self._open, limit, limit))
        self._begin(end)
        return captures

    def _begin(self, position: int) -> None:
        self._tones = _ofdm.ToneCanceller(self._fft_len, position)
        self._history = self._tones.history + _ofdm.SEARCH_HISTORY * self._period + self._lookahead
        # A frame may begin at the very first sample, or even a little before it.
        self._samples = SampleBuffer(self.num_rx, position - self._history)
        self._samples.append_missing(self._history)
        self._origin = self._searched = position
        self._settled = self._cut_until = position  # no preamble ends before; of frames cut out
        self._candidates: list[tuple[int, float]] = []  # each preamble's end; strength, 0 if bare
        self._open: Capture | None = None

    def _held(self, end: int) -> tuple[np.ndarray, int]:
        return self._samples.view(self._samples.start, end), self._samples.start

    def _take(self, rows: Rows) -> list[Capture]:
        self._samples.append(rows)
        captures: list[Capture] = []
        while True:
            end = self._tones.clean(*self._held(self._samples.end))
            captures += self._advance(end, end)
            if not self._tones.suspects:
                break
            self._samples.move()  # frames that were cut out still view the old store
            self._tones.adopt(*self._held(end))
            self._search_again(end - self._tones.history)
        self._samples.discard_before((self._open.offset if self._open else end) - self._history)
        return captures

    def _search_again(self, first: int) -> None:
        """A tone that may have hidden frames has been taken out, from the sample `first` on."""
        if self._open is not None and self._open.offset >= first:
            self._open, self._settled = None, self._cut_until
        first = max(first, self._settled)
        self._searched = min(self._searched, first + (self._origin - first) % self._period)
        self._candidates = [each for each in self._candidates if each[0] < self._searched]

    def _advance(self, end: int, limit: int) -> list[Capture]:
        """Goes on to the sample `end`, with payloads taken only from before the sample `limit`."""
        captures = []
        for preamble_end, strength in self._search(end):
            if preamble_end < self._settled:
                continue
            held = self._held(preamble_end + self._lookahead)
            found = self._headers.read(held, preamble_end, strength, self._is_inside(preamble_end))
            if found is None:
                continue
            if self._open is not None:
                last = min(limit, preamble_end + self._lookahead)
                captures.append(self._cut(self._open, last, min(limit, found.offset)))
            self._open = found
            # More training may follow a header, and part of it may look like a preamble.
            known = found.payload.plan.first_body if found.payload else self._lookahead * 3 // 2
            self._settled = found.opening.preamble_end + known
        if self._open is not None and self._is_whole(self._open, limit):
            captures.append(self._cut(self._open, limit, limit))
        return captures

    def _search(self, end: int) -> list[tuple[int, float]]:
        """Searches the new samples, and returns the candidates whose headers are now at hand."""
        first, period = self._searched, self._period
        count = (end - first) // period - _ofdm.SEARCH_LOOKAHEAD + 1
        if count > 0:
            where = *self._held(end), self._origin, first, count, period
            found = _ofdm.find_preambles(*where)
            if self._preface.stands_alone:
                found += [(each, 0.0) for each in _ofdm.find_bare_trainings(*where)]
            self._candidates += sorted(found)
            self._searched += count * period
        ready = [each for each in self._candidates if each[0] + self._lookahead <= end]
        del self._candidates[: len(ready)]
        return ready

    def _is_inside(self, position: int) -> bool:
        frame = self._open
        return bool(frame and frame.payload and position < self._span(frame, frame.payload)[0])

    def _span(self, capture: Capture, payload: Payload) -> tuple[int, int]:
        """Where the last FFT ends, and how much later a slow transmitter's might."""
        plan = payload.plan
        length = plan.first_body - plan.prefix + payload.symbols * plan.symbol_len
        end = capture.opening.preamble_end + length - plan.prefix // 2
        return end, int(length * _ofdm.LARGEST_CLOCK_OFFSET) + self._period

    def _is_whole(self, capture: Capture, limit: int) -> bool:
        if capture.payload is None:
            return True
        end, slack = self._span(capture, capture.payload)
        if not end <= limit < end + slack:
            return end <= limit
        capture.samples, capture.start = self._held(min(limit, self._samples.end))
        capture.symbols = capture.payload.symbols
        return bool(capture.estimate().end <= limit)

    def _cut(self, capture: Capture, limit: int, interrupted: int) -> Capture:
        """With all its symbols if they lie before `limit`, or else those before `interrupted`."""
        self._open, self._cut_until, payload = None, self._settled, capture.payload
        if payload is not None:
            end, slack = self._span(capture, payload)
            missing = 0 if end <= limit else -((interrupted - end) // payload.plan.symbol_len)
            capture.symbols = max(0, payload.symbols - missing)
            capture.symbols -= capture.symbols % 2 if payload.paired else 0
            capture.start = capture.offset - _LEAD_SYMBOLS * self._fft_len
            last = max(capture.start, min(end + slack, limit, self._samples.end))
            capture.samples = self._samples.view(capture.start, last)
            capture.tone_power = self._tones.power_at(min(end, limit))
        return capture
