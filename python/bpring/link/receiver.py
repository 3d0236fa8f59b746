"""Samples to payloads, with no flowgraph."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import numeric_array
from ..detection.detector import Detector
from .coding import CRC_BYTES, decode, without_crc
from .demodulator import Demodulator
from .header import CONSTELLATIONS, Header
from .layout import Layout
from .payload import Demodulated
from .report import Counts, Report

_PIECE_SAMPLES = 1 << 15


@dataclass(frozen=True)
class Frame:
    """`payload` is empty unless `crc_ok`."""

    payload: bytes
    crc_ok: bool
    report: Report


def decode_payloads(frames: Iterable[tuple[np.ndarray, Header]]) -> list[bytes | None]:
    """From each frame's LLRs, a row for each symbol, and its header. None where the CRC fails."""
    blocks = ((llrs, header.coding, header.length + CRC_BYTES) for llrs, header in frames)
    return [without_crc(data) for data in decode(blocks)]


class Receiver:
    """Receives frames of any format on `num_rx` antennas. `method` is the Detector's."""

    def __init__(
        self,
        num_rx: int,
        *,
        fft_len: int = 64,
        cp_len: int = 16,
        method: str = "ring_refined",
        iterations: int = 2,
    ) -> None:
        self.counts = Counts()
        self._demodulator = Demodulator(num_rx, Layout(fft_len, cp_len))
        self._detectors = {name: Detector(name, method, iterations) for name in CONSTELLATIONS}
        self._detector_refusal: str | None = None

    @property
    def refusal(self) -> str | None:
        """Why some frames could not be read: a newer format, or too much for the method."""
        return self._demodulator.refusal or self._detector_refusal

    def push(self, samples: Any) -> list[Frame]:
        """Every frame with an intact header that the next samples, `(count, num_rx)`, complete."""
        samples, num_rx = numeric_array("samples", samples, np.complex64), self._demodulator.num_rx
        if samples.ndim != 2 or samples.shape[1] != num_rx:
            raise ValueError(f"samples must have shape (count, {num_rx}); got {samples.shape}")
        return [
            self._decode(demodulated)
            for first in range(0, len(samples), _PIECE_SAMPLES)
            for demodulated in self._demodulator.push(samples[first : first + _PIECE_SAMPLES].T)
        ]

    def flush(self) -> list[Frame]:
        """The frames still pending, at the end of the stream or at a gap in it."""
        return [self._decode(demodulated) for demodulated in self._demodulator.flush()]

    def _decode(self, frame: Demodulated) -> Frame:
        header, payload = frame.report.header, None
        if not frame.report.truncated:
            try:
                llrs = self._detectors[header.constellation].detect(frame.y, frame.h, 1.0)
            except ValueError as error:
                self._detector_refusal = str(error)
            else:
                (payload,) = decode_payloads([(llrs.reshape(len(llrs), -1), header)])
        self.counts.add(header.sequence, payload is not None)
        return Frame(payload or b"", payload is not None, frame.report)
