"""802.11's frames, as the receive chain needs them described."""

from functools import cache, lru_cache
from typing import Any

import numpy as np

from ..ofdm.format import PILOT_PERIOD, Carriers, Payload, Plan, Preface, Training
from . import header, payload, subcarriers
from .ampdu import Contents
from .mode import Mode
from .modulation import constellation
from .scrambler import PERIOD
from .signal_fields import Skip
from .subcarriers import FFT_LEN, GUARD, HT, LEGACY, LONG_TRAINING_START, SYMBOL_LEN

# The standard allows a carrier offset of 0.75 subcarriers, and the preamble alone tells up to 2.
_LARGEST_OFFSET = 0.0
# L-LTF's fit is about SNR / (1 + SNR). Noise has 0, and an HT-STF taken for a start up to 0.55.
_LEAST_FIT, _SURE_FIT = 0.1, 0.65
# Any 48 values agree with the nearest L-SIG to about 0.41, with a deviation of 0.045.
_CHANCE_AGREEMENT, _SURE_AGREEMENT = 0.41, 0.58
_BODIES = (32, 96, 176, 256, 336)  # L-LTF's two periods, L-SIG and the next two symbols
_LEGACY, _HT = (Carriers(FFT_LEN, GUARD, p.used, p.pilots, p.data) for p in (LEGACY, HT))


class WifiFormat:
    reads_truncated = True

    def __init__(self, num_rx: int) -> None:
        self._num_rx = num_rx
        symbols = header.SYMBOLS
        self.preface = Preface(
            LONG_TRAINING_START, _preface(symbols), symbols, 1, _LARGEST_OFFSET, stands_alone=True
        )

    def read_header(self, opening: Any, _: float) -> tuple[Mode | Skip, Payload | None] | None:
        if not (fit := opening.training_fit) >= _LEAST_FIT:
            return None
        llrs = opening.llrs
        mode = header.read(llrs, opening.is_rotated)
        has_crc = isinstance(mode, Mode) and mode.format != "legacy"
        if not (fit >= _SURE_FIT or has_crc or _is_l_sig(llrs[0, 0] + 1j * llrs[1, 0], fit)):
            return None
        if isinstance(mode, Skip):
            return mode, None
        if mode.streams > self._num_rx:
            return Skip.INSEPARABLE, None
        return mode, _payload(mode)

    def decode(self, mode: Mode, llrs: np.ndarray, earlier: Any) -> tuple[Contents, bool]:
        if len(llrs) < mode.symbols:
            llrs = np.pad(llrs, [(0, mode.symbols - len(llrs)), *[(0, 0)] * 3])
        contents = payload.decode(mode, llrs, earlier)
        return contents, not contents.failures

    def extrinsic(self, mode: Mode, llrs: np.ndarray) -> np.ndarray:
        return payload.extrinsic(mode, llrs)


def _is_l_sig(soft: np.ndarray, training_fit: float) -> bool:
    """One parity bit cannot tell, and a false start would cut short the frame that it is in."""
    needed = min(_SURE_AGREEMENT, _CHANCE_AGREEMENT + _SURE_FIT - training_fit)
    return header.agreement(soft) >= needed


@cache
def _preface(header_symbols: int) -> Training:
    values = np.ones((2 + header_symbols, 1, len(LEGACY.used)), np.complex64)
    values[:2] = LEGACY.long_training
    values[2:, 0, LEGACY.pilots] = subcarriers.signal_pilots(header_symbols)
    return Training(_LEGACY, values, _BODIES[: len(values)])


@lru_cache(maxsize=1024)
def _payload(mode: Mode) -> Payload:
    sizes = mode.space_time_streams, mode.data_start, mode.guard
    return Payload(
        _plan(mode.format, *sizes, mode.smooth),
        header.signal_symbols(mode),
        mode.symbols,
        constellation(mode.bits),
        mode.stbc,
    )


@cache
def _plan(format: str, streams: int, data_start: int, guard: int, smooth: bool) -> Plan:
    pilots = subcarriers.data_pilots(format, streams, PILOT_PERIOD * PERIOD).swapaxes(1, 2)
    pattern = pilots[:PILOT_PERIOD]
    signs = pilots[:, 0, 0] * np.resize(pattern[:, 0, 0], len(pilots))
    first_body = data_start + guard - LONG_TRAINING_START
    if format == "legacy":
        return Plan(_preface(1), 1, 1, pattern, signs, first_body, guard)
    values = subcarriers.training(format, streams).swapaxes(1, 2)
    first = Mode(format, 0, 0).training_start + GUARD - LONG_TRAINING_START
    training = Training(_HT, values, [first + t * SYMBOL_LEN for t in range(len(values))])
    symbols = header.SYMBOLS
    return Plan(
        _preface(symbols),
        symbols,
        3,
        pattern,
        signs,
        first_body,
        guard,
        training,
        subcarriers.STREAM_SHIFTS[:streams],
        smooth,
    )
