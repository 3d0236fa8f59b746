"""The 802.11 frames in a recording."""

import argparse
from collections.abc import Iterator
from fractions import Fraction
from itertools import islice, pairwise

import numpy as np
from tqdm import tqdm

from ..io.recordings import Recording
from ..wifi.frame import WifiFrame
from ..wifi.pcap import LATEST_TIME_NS
from ..wifi.receiver import WifiReceiver
from ..wifi.signal_fields import Skip
from .causes import wifi_suspects
from .recorded_frames import pieces

_BATCH_FRAMES = 4


def _counted(each: Iterator[np.ndarray], bar: tqdm) -> Iterator[np.ndarray]:
    for rows in each:
        yield rows
        bar.update(rows.shape[1])


class RecordedCapture:
    """Iterates over lists of frames. Times count from 0 unless the recording has a date."""

    def __init__(
        self, recording: Recording, receiver: WifiReceiver, frequency: float | None
    ) -> None:
        self._recording, self._receiver, self._frequency = recording, receiver, frequency

    def __iter__(self) -> Iterator[list[WifiFrame]]:
        recording, receiver = self._recording, self._receiver
        length, gaps = recording.shape[0], dict(recording.gaps)
        captures = [each for file in recording.files[::-1] for each in file.timing.captures]
        dates = {c.start: c.seconds for c in captures if c.seconds is not None}
        tunings = {c.start: c.frequency for c in captures if c.frequency is not None}
        tunings = tunings if self._frequency is None else {0: self._frequency}
        starts = sorted({0, *gaps, *(start for start in tunings if start < length)})
        seconds = dates.get(0, Fraction(recording.start_time or 0))
        with tqdm(total=length, unit="S", unit_scale=True, disable=None, leave=False) as bar:
            for first, end in pairwise([*starts, length]):
                if (lost := gaps.get(first, 0)) is None:
                    seconds = dates.get(first, seconds)
                seconds += (lost or 0) / Fraction(receiver.sample_rate)
                time_ns = min(max(round(seconds * 10**9), 0), LATEST_TIME_NS)
                receiver.mark(first, time_ns, tunings.get(first))
                frames = receiver.stream(_counted(pieces(recording, first, end), bar))
                while batch := list(islice(frames, _BATCH_FRAMES)):
                    yield batch
                seconds += (end - first) / Fraction(receiver.sample_rate)
                if end in gaps or end == length:
                    yield receiver.flush()

    def remarks(self, args: argparse.Namespace) -> list[str]:
        """What may explain missing frames."""
        counts, remarks = self._receiver.counts, self._recording.flaws
        # Among real traffic many frames fail rightly, but a misreading leaves hardly a good one.
        failures = counts.fcs_failures + counts.skipped[Skip.DAMAGED.value]
        if counts.mpdus <= failures // 10:
            has_headers = bool(failures or counts.skipped)
            if cause := wifi_suspects(self._receiver).cause(self._recording, args, has_headers):
                remarks.append(cause)
        return remarks
