"""MPDUs to frames."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._arguments import byte_string, flag, integer, numeric_array, real
from . import ampdu
from .checks import FCS_BYTES, with_fcs
from .mode import Mode, checked_mode
from .scrambler import PERIOD
from .signal_fields import LONGEST_L_LENGTH, l_length
from .subcarriers import HT, SAMPLE_RATE
from .waveform import waveform

MAX_CHAINS = 8
MAX_GAP = 20_000_000
SIFS = 320

_LONGEST_PSDU = {"legacy": LONGEST_L_LENGTH, "ht": 65535, "vht": 1 << 20}
_LARGEST_SAMPLE = 0.999


class WifiTransmitter:
    """Makes 802.11a/g/n/ac frames at 20 MS/s.

    Args:
        format: "legacy", "ht" or "vht".
        mcs: 0 to 7 for 6 to 54 Mb/s in "legacy", 0 to 31 in "ht", and 0 to 9 in "vht".
        streams: spatial streams, for "vht". In the other formats, `mcs` sets them.
        coding: "bcc", the convolutional code, or "ldpc".
        stbc: how many streams are space-time coded. True means as many as the format allows.
        num_tx: transmit chains, by default one for each space-time stream. Streams are spread
            over any more.
        steering: beamforming matrices `(56 subcarriers, num_tx, space-time streams)`, for "ht"
            and "vht". The frames then forbid smoothing.
        add_fcs: whether MPDUs come without their FCS.
        gap: silent samples after each frame.
        amplitude: the RMS on each chain. A frame whose peak would pass 1 is scaled down whole.

    Attributes:
        seed: the first seven bits of the next frame's scrambler, from 1 to 127.
    """

    def __init__(
        self,
        format: str = "ht",
        mcs: int = 0,
        *,
        streams: int | None = None,
        coding: str = "bcc",
        short_gi: bool = False,
        stbc: int = 0,
        num_tx: int | None = None,
        steering: ArrayLike | None = None,
        add_fcs: bool = True,
        gap: int = SIFS,
        amplitude: float = 0.25,
    ) -> None:
        mode = checked_mode(format, mcs, streams, coding, short_gi, stbc)
        least = mode.space_time_streams
        self._steering = None if steering is None else _checked_steering(steering, mode, num_tx)
        if num_tx is None:
            num_tx = least if self._steering is None else self._steering.shape[1]
        self.num_tx = integer("num_tx", num_tx, least, MAX_CHAINS)
        self._mode = replace(mode, smooth=steering is None)
        self._add_fcs = flag("add_fcs", add_fcs)
        self._gap = integer("gap", gap, 0, MAX_GAP)
        self._amplitude = real("amplitude", amplitude, 0, 1)
        self.seed = 1

    def frame(self, mpdus: Any) -> np.ndarray:
        """A frame and its gap, as complex64 `(samples, num_tx)`.

        `mpdus` is a bytes-like MPDU, or a list of them for an A-MPDU.
        """
        mode, psdu = self.psdu(mpdus)
        seed = integer("seed", self.seed, 1, PERIOD)
        samples = waveform(mode, psdu, seed, self.num_tx, self._steering)
        samples *= min(self._amplitude * self.num_tx**0.5, _LARGEST_SAMPLE / abs(samples).max())
        self.seed = seed % PERIOD + 1
        return np.pad(samples, ((0, self._gap), (0, 0)))

    def psdu(self, mpdus: Any) -> tuple[Mode, bytes]:
        """How `frame` would send them, and the bytes before VHT's padding."""
        format, is_list = self._mode.format, isinstance(mpdus, list | tuple)
        if is_list and format == "legacy":
            raise ValueError('a "legacy" frame holds one MPDU, not a list')
        checked = [self._checked(mpdu) for mpdu in (mpdus if is_list else [mpdus])]
        aggregated = is_list or format == "vht"
        psdu = _aggregate(checked, format) if aggregated else checked[0]
        _check_size(f'a "{format}" frame', len(psdu), _LONGEST_PSDU[format])
        mode = replace(self._mode, length=len(psdu), aggregated=aggregated)
        if format == "vht":
            mode = replace(mode, length=mode.capacity(mode.least_symbols))
        if format != "legacy" and l_length(mode) > LONGEST_L_LENGTH:
            raise ValueError(
                f"{len(psdu):,} bytes would last {mode.samples / SAMPLE_RATE * 1e3:.2f} ms at "
                "this MCS, and a frame may last 5.484 ms"
            )
        return mode, psdu

    def _checked(self, mpdu: Any) -> bytes:
        data = byte_string("an MPDU", mpdu)
        if self._add_fcs:
            data = with_fcs(data)
        if len(data) <= FCS_BYTES:
            raise ValueError("an MPDU must hold more than its FCS")
        return data


def _aggregate(mpdus: Sequence[bytes], format: str) -> bytes:
    if not mpdus:
        raise ValueError("an A-MPDU needs at least one MPDU")
    longest = ampdu.LONGEST_VHT_MPDU if format == "vht" else ampdu.LONGEST_HT_MPDU
    _check_size(f'an MPDU in a "{format}" A-MPDU', max(map(len, mpdus)), longest)
    return ampdu.aggregate(mpdus, format == "vht")


def _check_size(what: str, size: int, most: int) -> None:
    if size > most:
        raise ValueError(f"{what} holds up to {most:,} bytes, FCS included; got {size:,}")


def _checked_steering(steering: ArrayLike, mode: Mode, num_tx: int | None) -> np.ndarray:
    matrices = numeric_array("steering", steering, np.complex64)
    if mode.format == "legacy":
        raise ValueError('steering needs the format "ht" or "vht"')
    chains = num_tx or (matrices.shape[1] if matrices.ndim == 3 else mode.space_time_streams)
    shape = len(HT.used), chains, mode.space_time_streams
    if matrices.shape != shape or not np.isfinite(matrices).all():
        raise ValueError(f"steering must be finite, with shape {shape}; got {matrices.shape}")
    return matrices
