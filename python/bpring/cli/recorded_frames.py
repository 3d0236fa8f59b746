"""The frames in a recording."""

from collections.abc import Iterator
from typing import Any

from ..io.recordings import Recording
from ..link.receiver import Receiver
from ..ofdm.finder import MAX_ANTENNAS

_PIECE_SAMPLES = 1 << 16


class RecordedFrames:
    """Iterates over the payload and SNR in dB of each good frame. `settings` are a Receiver's."""

    def __init__(self, recording: Recording, settings: dict[str, Any]) -> None:
        self._length, self._antennas = recording.shape
        if self._antennas > MAX_ANTENNAS:
            raise ValueError(f"up to {MAX_ANTENNAS} antennas can be received; got {self._antennas}")
        noted = {key: recording.hints[key] for key in {"fft_len", "cp_len"} & set(recording.hints)}
        self._recording, self._receiver = recording, Receiver(self._antennas, **noted | settings)
        self.counts, self._streams = self._receiver.counts, 0

    def __iter__(self) -> Iterator[tuple[bytes, float]]:
        for start in range(0, self._length, _PIECE_SAMPLES):
            count = min(_PIECE_SAMPLES, self._length - start)
            frames = self._receiver.push(self._recording.read(start, count))
            if start + count == self._length:
                frames += self._receiver.flush()
            for frame in frames:
                self._streams = frame.report.header.streams
                if frame.crc_ok:
                    yield frame.payload, frame.report.snr_db

    def remarks(self) -> list[str]:
        """What may explain missing frames."""
        remarks = self._recording.flaws
        if self._receiver.refusal:
            remarks.append(self._receiver.refusal)
        elif self._streams > self._antennas:
            remarks.append(
                f"{self._streams} streams need as many antennas, and the recording has "
                f"{self._antennas}"
            )
        elif not self._streams:
            raw = "--datatype, --channels, --layout, " if self._recording.is_raw else ""
            remarks.append(f"check {raw}--fft-len and --cp-len against the sender")
        return remarks
