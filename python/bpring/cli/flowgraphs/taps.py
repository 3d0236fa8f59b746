"""The blocks through which a command watches a radio and its receiver."""

import math
import queue
import time
from typing import Any

import numpy as np
import pmt

from ...blocks.runtime.base import SyncBlock
from ...blocks.runtime.gaps import GapFinder, Mark
from ...blocks.runtime.pdu_reader import PduReader
from ...io.recordings.live_writer import LiveWriter
from ..listening.heard import FrameStats, Heard

# UHD hands over a packet at a time. Waiting for more leaves the interpreter to the receiver.
_PAUSE_SECONDS = 0.02
_MOST_SAMPLES = 1 << 18

_STATS, _CRC_OK = pmt.intern("stats"), pmt.intern("crc_ok")
_NUMBERS = [pmt.intern(key) for key in ("snr_db", "carrier_offset", "condition_number", "streams")]


class SampleTap(SyncBlock):
    """Measures the samples, counts overflows, and records if it has a writer."""

    def __init__(self, heard: Heard, frequency: float, writer: LiveWriter | None) -> None:
        super().__init__("sample_tap", [np.complex64] * heard.levels.antennas, [])
        self._heard, self._frequency, self._writer = heard, frequency, writer
        self._gaps = GapFinder()

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        count, base = min(len(inputs[0]), _MOST_SAMPLES), self.nitems_read(0)
        marks = self._gaps.marks(self.get_tags_in_window(0, 0, count))
        if base == 0:
            first = marks.pop(0) if marks and marks[0].offset == 0 else Mark(0, 0, None)
            self._begin_capture(first.frequency, 0)
        start = 0
        for mark in marks:
            self._take([row[start : mark.offset - base] for row in inputs])
            start = mark.offset - base
            if mark.lost != 0:
                self._heard.overflows += 1
                self._heard.lost_samples += mark.lost or 0
                # A gap of unknown length must still show in the recording.
                self._begin_capture(mark.frequency, mark.lost or 1)
            elif mark.frequency not in (None, self._frequency):
                self._begin_capture(mark.frequency, 0)
        self._take([row[start:count] for row in inputs])
        if count < _MOST_SAMPLES // 2:
            time.sleep(_PAUSE_SECONDS)
        return count

    def _begin_capture(self, frequency: float | None, lost: int) -> None:
        self._frequency = self._frequency if frequency is None else frequency
        if self._writer:
            self._writer.begin_capture(self._frequency, lost)

    def _take(self, rows: list[np.ndarray]) -> None:
        if self._writer:
            self._writer.write(rows)
        self._heard.levels.add(rows)


class FrameTap(PduReader):
    """Queues the payload and metadata of each of `pdus`, and adds up `stats`."""

    def __init__(self, heard: Heard) -> None:
        super().__init__("frame_tap")
        self.frames: queue.SimpleQueue[tuple[bytes, Any]] = queue.SimpleQueue()
        self._heard = heard
        self.on_message("stats", self._count)

    def take(self, payload: bytes, metadata: Any) -> None:
        self.frames.put((payload, metadata))

    def finish(self) -> None:
        super().finish()
        while not self.gateway.empty_p(_STATS):
            self._count(self.gateway.delete_head_nowait(_STATS))

    def _count(self, stats: Any) -> None:
        values = (pmt.dict_ref(stats, key, pmt.PMT_NIL) for key in _NUMBERS)
        numbers = [pmt.to_double(value) if pmt.is_number(value) else math.nan for value in values]
        self._heard.add(FrameStats(pmt.is_true(pmt.dict_ref(stats, _CRC_OK, pmt.PMT_F)), *numbers))
