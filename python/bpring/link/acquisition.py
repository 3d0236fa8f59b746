"""From what may be a preamble to a frame's timing, header and channel."""

from dataclasses import dataclass

import numpy as np

from ..channel.sample_buffer import SampleBuffer
from .coding import decode, encode
from .estimation import Estimate, Estimator
from .front_end import FrontEnd
from .header import HEADER_BYTES, Header, parse_header
from .layout import HEADER_CODING, PREAMBLE_SYMBOLS, TRAINING_SYMBOLS, Layout
from .timing import WindowPlacer


@dataclass
class Acquisition:
    """`start` is the frame's first sample; `payload_window` is where its payload's FFTs begin."""

    header: Header
    start: int
    payload_window: int
    front_end: FrontEnd
    estimate: Estimate


class Acquirer:
    """Reads from `before` samples before a preamble's supposed end to `after` samples after it."""

    def __init__(self, layout: Layout) -> None:
        self._layout = layout
        self._estimator, self._placer = Estimator(layout), WindowPlacer(layout)
        self._window_in_symbol = layout.cp_len - layout.cp_len // 2
        self._reach = layout.fft_len // 2
        self.before = PREAMBLE_SYMBOLS * layout.symbol_len + self._reach
        self.after = layout.known_symbols * layout.symbol_len + self._reach

    def acquire(self, samples: SampleBuffer, preamble_end: int) -> Acquisition | None:
        """None if no intact header follows. Raises NewerFormatError."""
        layout = self._layout
        window = self._first_window(samples, preamble_end)
        preamble_window = window - PREAMBLE_SYMBOLS * layout.symbol_len
        front_end = FrontEnd.from_preamble(layout, samples, preamble_window, window - layout.cp_len)
        known = front_end.spectra(samples, window, layout.known_symbols).take(layout.used, axis=2)

        packed = decode(self._header_llrs(known), HEADER_CODING, HEADER_BYTES)
        header = parse_header(packed)
        if header is None:
            return None
        signs = np.ones(known.shape[1:], np.float32)
        bits = encode(packed, HEADER_CODING, layout.header_symbols, len(layout.data))
        signs[TRAINING_SYMBOLS:, layout.data] = 2.0 * bits - 1
        estimate = self._estimator.estimate(known * signs, header.streams)

        # Refine the frequency about the instant that the estimate holds for.
        middle = window + (layout.known_symbols * layout.symbol_len - layout.cp_len) / 2
        estimate.h *= np.exp(1j * front_end.frequency * (middle - front_end.origin))
        front_end.origin = middle
        front_end.frequency += estimate.turn / layout.symbol_len
        front_end.gain *= estimate.gain
        start = preamble_window - self._window_in_symbol
        payload_window = window + layout.known_symbols * layout.symbol_len
        return Acquisition(header, start, payload_window, front_end, estimate)

    def _first_window(self, samples: SampleBuffer, preamble_end: int) -> int:
        """Where the FFT of the first training symbol should begin."""
        layout = self._layout
        # The search is only good to a period, so keep that far from the preamble's ends.
        first, last = preamble_end - 8 * layout.period, preamble_end - layout.period
        front_end = FrontEnd.from_preamble(layout, samples, first, last)
        guess = window = preamble_end + self._window_in_symbol
        # A first look from far outside the prefix is blurred by the neighbouring symbol.
        for _ in range(2):
            training = front_end.spectra(samples, window, TRAINING_SYMBOLS)
            shift = self._placer.shift(self._estimator.responses(training.take(layout.used, 2)))
            window = guess + max(-self._reach, min(window + shift - guess, self._reach))
            if abs(shift) <= layout.cp_len // 2:
                break
        return window

    def _header_llrs(self, known: np.ndarray) -> np.ndarray:
        """Maximum-ratio combining, with each training symbol as the channel of every fourth."""
        antennas, _, used = known.shape
        reference = self._estimator.denoise(known[:, :TRAINING_SYMBOLS]).conj()[:, None]
        blocks = known[:, TRAINING_SYMBOLS:].reshape(antennas, -1, TRAINING_SYMBOLS, used)
        combined = (blocks * reference).sum(0).reshape(-1, used)
        # Squaring removes the signs and shows the phase, up to a half turn that the pilots settle.
        combined /= abs(combined).max() + 1e-30
        phase = complex((combined * combined).sum()) ** 0.5
        if (complex(combined.take(self._layout.pilots, axis=1).sum()) * phase.conjugate()).real < 0:
            phase = -phase
        return (combined.take(self._layout.data, axis=1) * phase.conjugate()).real.copy()
