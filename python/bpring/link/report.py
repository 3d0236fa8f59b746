"""What the receiver says about each frame, and about all frames so far."""

from dataclasses import dataclass
from typing import Any

from ..ofdm.capture import Capture, Quality
from .header import SEQUENCE_MODULUS, Header

# A longer jump in the sequence numbers is taken for a transmitter that has started again.
_LONGEST_GAP = 1 << 16


@dataclass(frozen=True)
class Report(Quality):
    """A frame's header and measurements.

    offset: its first sample's index in the stream, for a path in the middle of the delay spread.
    truncated: the stream ended, or another frame began, before this one was complete.
    """

    header: Header
    offset: int
    truncated: bool


def describe(quality: Any, capture: Capture, oversampling: float) -> Report:
    return Report(
        **vars(quality),
        header=capture.header,
        offset=round(capture.offset * oversampling),
        truncated=capture.truncated,
    )


@dataclass
class Counts:
    """Frames whose CRC held, whose CRC failed, and that only a gap in the numbering shows."""

    received: int = 0
    failed: int = 0
    missed: int = 0
    _last: int | None = None

    @property
    def lost(self) -> int:
        return self.failed + self.missed

    def add(self, sequence: int, crc_ok: bool) -> None:
        if self._last is not None:
            gap = (sequence - self._last - 1) % SEQUENCE_MODULUS
            self.missed += gap if gap < _LONGEST_GAP else 0
        self._last = sequence
        self.received += crc_ok
        self.failed += not crc_ok
