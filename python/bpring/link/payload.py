"""One frame's payload symbols, demodulated as they arrive."""

import math
from dataclasses import dataclass

import numpy as np

from ..channel.sample_buffer import SampleBuffer
from .acquisition import Acquisition
from .layout import Layout
from .report import Report

# The FFT window follows the clock offset between pieces; 40 ppm of this is under half a sample.
_PIECE_SAMPLES = 10240
_LEAST_SNR = 1e-10


@dataclass
class Demodulated:
    """`y = h x + n`, with noise of power 1 that includes the effect of the error in `h`.

    y is `(symbols, subcarriers, antennas)`, with no symbols if the frame is truncated, and h is
    `(subcarriers, antennas, streams)`.
    """

    report: Report
    y: np.ndarray
    h: np.ndarray

    def equalised(self, symbols: int) -> np.ndarray:
        """Unbiased LMMSE estimates of the first `symbols`, for a display: `(..., streams)`."""
        matched = self.h.conj().swapaxes(1, 2).astype(complex)
        filters = np.linalg.solve(matched @ self.h + np.eye(self.h.shape[2]), matched)
        gains = np.einsum("kmn,knm->km", filters, self.h).real
        return np.einsum("kmn,skn->skm", filters, self.y[:symbols]) / np.maximum(gains, 1e-9)


class PayloadReader:
    def __init__(self, layout: Layout, acquisition: Acquisition) -> None:
        self._layout, self._acquisition = layout, acquisition
        self._symbols, self._done = layout.payload_symbols(acquisition.header), 0
        self._pieces: list[np.ndarray] = []
        self._tracker = acquisition.tracker

    @property
    def complete(self) -> bool:
        return self._done == self._symbols

    @property
    def next_sample(self) -> int:
        """The first sample that is still needed."""
        return self._nominal_window() + self._shift()

    def read(self, samples: SampleBuffer, limit: int) -> None:
        """Demodulate what lies before the sample `limit`."""
        layout = self._layout
        while not self.complete:
            count = min(self._symbols - self._done, _PIECE_SAMPLES // layout.symbol_len)
            first = self.next_sample
            if first + count * layout.symbol_len - layout.cp_len > limit:
                return
            spectra = self._acquisition.front_end.spectra(samples, first, count)
            signs = layout.pilot_signs(self._done, count)
            self._pieces.append(self._tracker.track(spectra, signs, self._shift()))
            self._done += count

    def result(self) -> Demodulated:
        h = self._tracker.channel()
        if not self.complete:
            y = np.empty((0, *h.shape[:2]), np.complex64)
        else:
            y = self._pieces[0] if len(self._pieces) == 1 else np.concatenate(self._pieces)
        return Demodulated(self._report(), y, h)

    def _nominal_window(self) -> int:
        return self._acquisition.payload_window + self._done * self._layout.symbol_len

    def _shift(self) -> int:
        return round(self._tracker.delay(self._done))

    def _report(self) -> Report:
        layout, acquisition, snrs = self._layout, self._acquisition, self._tracker.snrs()
        return Report(
            header=acquisition.header,
            offset=acquisition.start,
            snr_db=_decibels(sum(snrs) / len(snrs)),
            antenna_snr_db=tuple(map(_decibels, snrs)),
            carrier_offset=acquisition.front_end.frequency * layout.fft_len / (2 * math.pi),
            clock_offset_ppm=-1e6 * self._tracker.drift() / layout.symbol_len,
            condition_number=self._tracker.condition_number(acquisition.front_end.gain),
            truncated=not self.complete,
        )


def _decibels(snr: float) -> float:
    return 10 * math.log10(snr + _LEAST_SNR)
