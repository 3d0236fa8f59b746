"""A received frame."""

from dataclasses import dataclass

import numpy as np

from .ampdu import Mpdu
from .mode import Mode

_CONTROL = 1
# The control wrapper, CTS and ACK name only their receiver.
_ANONYMOUS_SUBTYPES = (7, 12, 13)
_TRANSMITTER = slice(10, 16)


@dataclass(frozen=True, eq=False)
class WifiFrame:
    """One PPDU whose signal fields were read.

    Attributes:
        mpdus: each has `data`, which ends with its FCS, and `fcs_ok`.
        lost: stretches of an A-MPDU that gave no MPDU, because their delimiter was damaged.
        time_ns: when the frame began, in nanoseconds.
        snr_db: the mean over antennas.
        levels_db: the power at each antenna, relative to a sample of size 1.
        frequency_offset: of the carrier, in Hz.
        channel: complex64 `(subcarriers, antennas, space-time streams)`, on `mode.plan.used`.
    """

    mode: Mode
    mpdus: list[Mpdu]
    lost: int
    time_ns: int
    snr_db: float
    levels_db: tuple[float, ...]
    frequency_offset: float
    channel: np.ndarray

    @property
    def transmitter(self) -> str | None:
        """Its address, if an intact MPDU gives one."""
        return next(filter(None, (transmitter(m.data) for m in self.mpdus if m.fcs_ok)), None)


def transmitter(mpdu: bytes) -> str | None:
    """The second address, as in "02:00:00:00:00:01", where the MPDU's type has one."""
    if len(mpdu) < _TRANSMITTER.stop + 4:
        return None
    version, kind, subtype = mpdu[0] & 3, mpdu[0] >> 2 & 3, mpdu[0] >> 4
    if version or kind == 3 or (kind == _CONTROL and subtype in _ANONYMOUS_SUBTYPES):
        return None
    address = bytearray(mpdu[_TRANSMITTER])
    if kind == _CONTROL:
        # VHT sets the group bit of a control frame's sender, to signal its bandwidth.
        address[0] &= 0xFE
    return address.hex(":")
