"""Reads the header after what may be a preamble."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np

from .. import _ofdm
from .capture import Capture
from .format import Format

# A preamble this many times the search's threshold is worth a second try.
_STRONG = 2.0
_NO_SAMPLES = np.empty((0, 0), np.complex64)


class HeaderReader:
    """It needs `lookahead` samples after a preamble's end."""

    def __init__(self, form: Format) -> None:
        self._format, self._preface = form, form.preface
        training = form.preface.training
        self._period = training.carriers.fft_len // 4
        self.lookahead = training.bodies[-1] + 7 * self._period - training.carriers.prefix // 2
        self._carrier_offset = 0.0  # the last frame's, which is tried first

    def read(
        self, held: tuple[np.ndarray, int], end: int, strength: float, is_doubtful: bool
    ) -> Capture | None:
        """`held` is samples and the index of their first. A strength of 0 means no preamble.

        `is_doubtful` says that a frame is under way, whose data may resemble a weak preamble.
        """
        openings = self._openings(held, end, strength)
        for opening in islice(openings, 1 if is_doubtful and 0 < strength < _STRONG else None):
            read = None if opening.is_silent else self._format.read_header(opening, strength)
            if read is not None:
                most = self._preface.largest_offset
                self._carrier_offset = min(max(opening.carrier_offset, -most), most)
                offset = opening.preamble_end - self._preface.preamble_len
                return Capture(*read, opening, offset, _NO_SAMPLES)
        return None

    def _openings(self, held: tuple[np.ndarray, int], end: int, strength: float) -> Iterator[Any]:
        """The preamble leaves the carrier offset ambiguous, and only a header can settle it."""
        known = *held, self._preface.core
        if not strength:
            for offset in 0.0, -1.0, 1.0:
                yield _ofdm.open_bare(*known, end, offset)
            return
        opening = _ofdm.open(*known, end, self._carrier_offset)
        yield opening
        for turns in (-1, 1, -2, 2, -3, 3):
            offset = opening.carrier_offset + turns * _ofdm.OFFSET_AMBIGUITY
            if abs(offset) <= self._preface.largest_offset:
                yield _ofdm.open(*known, end, offset)
        # The timing is ambiguous too, by a whole FFT, if the search was half of one early.
        if strength > _STRONG and opening.preamble_end < end - self._period:
            yield _ofdm.open(*known, end + self._period, self._carrier_offset)
