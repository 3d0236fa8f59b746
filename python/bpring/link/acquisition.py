"""From what may be a preamble to a frame's timing, header and channel."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _link
from ..channel.sample_buffer import SampleBuffer
from .coding import decode, encode
from .front_end import FrontEnd
from .header import HEADER_BYTES, Header, parse_header
from .layout import HEADER_CODING, PREAMBLE_SYMBOLS, TRAINING_SYMBOLS, Layout
from .smoothing import smoothing_basis


@dataclass
class Acquisition:
    """`start` is the frame's first sample; `payload_window` is where its payload's FFTs begin.

    `tracker` holds the channel estimate, and follows it through the payload.
    """

    header: Header
    start: int
    payload_window: int
    front_end: FrontEnd
    tracker: Any


class Acquirer:
    """Reads from `before` samples before a preamble's supposed end to `after` samples after it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        indices = layout.pilots.astype(np.uintp), layout.data.astype(np.uintp)
        tables = _link.Layout(layout.fft_len, layout.cp_len, layout.used, *indices, layout.chirps)
        self._placer = _link.WindowPlacer(tables)
        self._estimator = _link.Estimator(tables, smoothing_basis(layout))
        self._window_in_symbol = layout.cp_len - layout.cp_len // 2
        self._reach = layout.fft_len // 2
        self.before = PREAMBLE_SYMBOLS * layout.symbol_len + self._reach
        self.after = layout.known_symbols * layout.symbol_len + self._reach

    def acquire(self, samples: SampleBuffer, preamble_end: int) -> Acquisition | None:
        """None if no intact header follows. Raises NewerFormatError."""
        layout = self._layout
        window = self._first_window(samples, preamble_end)
        preamble_window = window - PREAMBLE_SYMBOLS * layout.symbol_len
        payload_window = window + layout.known_symbols * layout.symbol_len
        front_end = FrontEnd.from_preamble(layout, samples, preamble_window, window - layout.cp_len)
        # The estimate holds for this instant, so refining the frequency about it leaves it true.
        front_end.origin = (window + payload_window - layout.cp_len) / 2
        known = front_end.spectra(samples, window, layout.known_symbols)

        packed = decode(self._estimator.header_llrs(known), HEADER_CODING, HEADER_BYTES)
        header = parse_header(packed)
        if header is None:
            return None
        bits = encode(packed, HEADER_CODING, layout.header_symbols, len(layout.data))
        tracker = _link.Tracker(self._estimator, known, bits, header.streams)
        front_end.frequency += tracker.turn() / layout.symbol_len
        front_end.gain *= tracker.gain()
        start = preamble_window - self._window_in_symbol
        return Acquisition(header, start, payload_window, front_end, tracker)

    def _first_window(self, samples: SampleBuffer, preamble_end: int) -> int:
        """Where the FFT of the first training symbol should begin."""
        layout = self._layout
        # The search is only good to a period, so keep that far from the preamble's ends.
        first, last = preamble_end - 8 * layout.period, preamble_end - layout.period
        front_end = FrontEnd.from_preamble(layout, samples, first, last)
        guess = window = preamble_end + self._window_in_symbol
        # A first look from the wrong place is blurred by the neighbouring symbols.
        for _ in range(2):
            shift = self._placer.shift(front_end.spectra(samples, window, TRAINING_SYMBOLS))
            window = guess + max(-self._reach, min(window + shift - guess, self._reach))
            if abs(shift) <= layout.cp_len // 4:
                break
        return window
