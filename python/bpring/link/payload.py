"""One frame's payload symbols, demodulated as they arrive."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _link
from .header import Header
from .layout import Layout
from .report import Report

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


class OpenFrame:
    """A frame whose header has been read. `reader` takes its samples."""

    def __init__(self, layout: Layout, acquirer: Any, opening: Any, header: Header) -> None:
        self._layout, self._header, self._start = layout, header, opening.start
        symbols = layout.payload_symbols(header)
        self.reader = _link.PayloadReader(acquirer, opening, header.streams, symbols)

    def result(self) -> Demodulated:
        y, h, snrs, frequency, drift, condition_number = self.reader.result()
        report = Report(
            header=self._header,
            offset=self._start,
            snr_db=_decibels(sum(snrs) / len(snrs)),
            antenna_snr_db=tuple(map(_decibels, snrs)),
            carrier_offset=frequency * self._layout.fft_len / (2 * math.pi),
            clock_offset_ppm=-1e6 * drift / self._layout.symbol_len,
            condition_number=condition_number,
            truncated=not self.reader.complete(),
        )
        return Demodulated(report, (y[:, :0] if report.truncated else y).transpose(1, 2, 0), h)


def _decibels(snr: float) -> float:
    return 10 * math.log10(snr + _LEAST_SNR)
