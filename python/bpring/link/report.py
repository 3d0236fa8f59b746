"""What the receiver says about each frame, and about all frames so far."""

from dataclasses import dataclass

from .header import SEQUENCE_MODULUS, Header

# A longer jump in the sequence numbers is taken for a transmitter that has started again.
_LONGEST_GAP = 1 << 16


@dataclass(frozen=True)
class Report:
    """Measurements of one frame.

    offset: its first sample's index in the stream, for a path in the middle of the delay spread.
    antenna_snr_db: signal over noise and distortion in the whole sampled band, for each antenna.
    snr_db: their mean, as powers.
    carrier_offset: in subcarrier spacings.
    clock_offset_ppm: how much faster the transmitter's sample clock runs.
    condition_number: of the channel matrix, the median over frequency.
    truncated: the stream ended, or another frame began, before this one was complete.
    """

    header: Header
    offset: int
    snr_db: float
    antenna_snr_db: tuple[float, ...]
    carrier_offset: float
    clock_offset_ppm: float
    condition_number: float
    truncated: bool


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
