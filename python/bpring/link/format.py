"""Our frame, as the receive chain needs it described."""

from typing import Any

import numpy as np

from ..detection.constellations import as_constellation
from ..ofdm.format import PILOT_PERIOD, Carriers, Payload, Plan, Preface, Training
from . import coding
from .header import (
    CONSTELLATIONS,
    HEADER_BYTES,
    MAX_STREAMS,
    Header,
    NewerFormatError,
    parse_header,
)
from .layout import HEADER_CODING, PREAMBLE_SYMBOLS, TRAINING_SYMBOLS, Layout

# In subcarriers: the ±6 that is promised, and room for the error of its estimate.
_LARGEST_OFFSET = 6.5
# A preamble this many times the search's threshold is not chance.
_SURE_STRENGTH = 6.0
# The mean size of the decoder's LLRs. Frames that later passes save start from about 2.
_LEAST_EXTRINSIC = 0.8
_POINTS = {name: as_constellation(name) for name in CONSTELLATIONS}
_FACTORS = np.array([-1, 1], np.complex64)


class LinkFormat:
    """`refusal` says so once a frame of a newer format has been met."""

    reads_truncated = False

    def __init__(self, layout: Layout) -> None:
        self.refusal: str | None = None
        self._layout = layout
        self._last_refusal: str | None = None
        self._header_shape = layout.header_symbols, len(layout.data)
        carriers = Carriers(layout.fft_len, layout.cp_len, layout.used, layout.pilots, layout.data)
        self._plans = {m: self._plan(carriers, m) for m in range(1, MAX_STREAMS + 1)}
        self.preface = Preface(
            PREAMBLE_SYMBOLS * layout.symbol_len,
            self._plans[MAX_STREAMS].preface,
            layout.header_symbols,
            layout.header_symbols,
            _LARGEST_OFFSET,
        )

    def read_header(self, opening: Any, strength: float) -> tuple[Header, Payload] | None:
        data = coding.decode(opening.llrs[0], HEADER_CODING, HEADER_BYTES)
        try:
            header = parse_header(data)
        except NewerFormatError as error:
            # Noise passes a 16-bit CRC now and then, but hardly twice running with one version.
            if strength > _SURE_STRENGTH or str(error) == self._last_refusal:
                self.refusal = str(error)
            self._last_refusal = str(error)
            return None
        if header is None:
            return None
        self._last_refusal = None
        return header, Payload(
            self._plans[header.streams],
            _FACTORS[coding.encode(data, HEADER_CODING, *self._header_shape)],
            self._layout.payload_symbols(header),
            _POINTS[header.constellation],
        )

    def decode(self, header: Header, llrs: np.ndarray, earlier: Any) -> tuple[bytes | None, bool]:
        payload = decode_payload(llrs, header)
        return payload, payload is not None

    def extrinsic(self, header: Header, llrs: np.ndarray) -> np.ndarray | None:
        prior = coding.extrinsic(llrs, header.coding, header.length + coding.CRC_BYTES)
        is_hopeless = header.coding != "none" and abs(prior[::4]).mean() < _LEAST_EXTRINSIC
        return None if is_hopeless else prior

    def _plan(self, carriers: Carriers, streams: int) -> Plan:
        layout = self._layout
        values = layout.training(streams).swapaxes(0, 1)
        bodies = [layout.cp_len + t * layout.symbol_len for t in range(layout.known_symbols + 1)]
        known = values[np.arange(layout.known_symbols) % TRAINING_SYMBOLS]
        return Plan(
            preface=Training(carriers, known, bodies[:-1]),
            header_symbols=layout.header_symbols,
            repeat=TRAINING_SYMBOLS,
            pilots=values[:PILOT_PERIOD, :, layout.pilots],
            pilot_signs=layout.pilot_signs,
            first_body=bodies[-1],
            prefix=layout.cp_len,
        )


def decode_payload(llrs: np.ndarray, header: Header) -> bytes | None:
    """From a frame's LLRs, a row for each symbol. None if the CRC fails."""
    return coding.without_crc(coding.decode(llrs, header.coding, header.length + coding.CRC_BYTES))
