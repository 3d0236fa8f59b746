"""One frame's payload symbols, demodulated as they arrive."""

from dataclasses import dataclass

import numpy as np

from .. import _link
from ..channel.sample_buffer import SampleBuffer
from .acquisition import Acquisition
from .layout import HADAMARD, Layout
from .report import Report

# The FFT window follows the clock offset between pieces; 40 ppm of this is under half a sample.
_PIECE_SAMPLES = 10240
_CONDITION_SUBCARRIERS = 9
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
        estimate, streams = acquisition.estimate, acquisition.header.streams
        # Each stream's error in h adds to the noise, most at the edges of the band.
        scale = (1 + streams * estimate.error[layout.data]) ** -0.5
        self._h = (estimate.h.take(layout.data, axis=2) * scale).transpose(2, 0, 1).copy()
        pilots = (estimate.h * layout.chirps[:streams]).take(layout.pilots, axis=2)
        self._tracker = _link.Tracker(
            layout.fft_len,
            layout.cp_len,
            layout.used[layout.pilots],
            layout.used[layout.data],
            (HADAMARD[:, :streams] @ pilots).transpose(1, 0, 2).copy(),
            scale,
            (layout.known_symbols + 1) / 2,
        )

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
        if not self.complete:
            y = np.empty((0, *self._h.shape[:2]), np.complex64)
        else:
            y = self._pieces[0] if len(self._pieces) == 1 else np.concatenate(self._pieces)
        return Demodulated(self._report(), y, self._h)

    def _nominal_window(self) -> int:
        return self._acquisition.payload_window + self._done * self._layout.symbol_len

    def _shift(self) -> int:
        return round(self._tracker.delay(self._done))

    def _report(self) -> Report:
        layout, acquisition = self._layout, self._acquisition
        h, front_end = acquisition.estimate.h, acquisition.front_end
        snr = (abs(h) ** 2).sum((1, 2), dtype=float) / layout.fft_len + _LEAST_SNR
        drift = self._tracker.delay(1) - self._tracker.delay(0)
        return Report(
            header=acquisition.header,
            offset=acquisition.start,
            snr_db=10 * float(np.log10(snr.sum() / len(snr))),
            antenna_snr_db=tuple((10 * np.log10(snr)).tolist()),
            carrier_offset=front_end.frequency * layout.fft_len / (2 * np.pi),
            clock_offset_ppm=-1e6 * drift / layout.symbol_len,
            condition_number=_condition_number(h, front_end.gain),
            truncated=not self.complete,
        )


def _condition_number(h: np.ndarray, gain: np.ndarray) -> float:
    """The median over a few subcarriers, with each antenna back at the level it came in at."""
    live = np.flatnonzero(gain)
    if len(live) < h.shape[1]:
        return np.inf
    step = h.shape[2] // _CONDITION_SUBCARRIERS + 1
    matrices = h[live, :, step // 2 :: step].transpose(2, 0, 1) / gain[live, None].astype(float)
    values = np.linalg.svd(matrices, compute_uv=False).tolist()
    ratios = sorted(each[0] / each[-1] if each[-1] else np.inf for each in values)
    return ratios[len(ratios) // 2]
