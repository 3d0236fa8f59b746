"""The flowgraph behind `bpring wifi --uhd`."""

import threading
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pmt

from ...blocks.link.frame_tags import PDUS, STATS, dictionary
from ...blocks.runtime.receiver import ReceiverBlock, ReceiverReader
from ...blocks.wifi.rx import wifi_rx
from ...wifi.frame import WifiFrame
from ...wifi.receiver import WifiReceiver
from ...wifi.subcarriers import FFT_LEN
from ..causes import wifi_suspects
from ..listening.advice import Remedies
from .listener import Listener

# Frames wait for a slow disk or reader until they would have lasted this long on the air.
_MOST_WAITING_SAMPLES = 1 << 26
_WAKE_UP = pmt.cons(pmt.PMT_NIL, pmt.make_u8vector(0, 0))

_REMEDIES = Remedies(
    silence="check that --frequency is the centre of a busy channel, and the antennas on RX2",
    no_frames="802.11b is not received, so try a 5 GHz channel, and check that --frequency is a "
    "channel's centre",
    weak="move closer",
    strong="frames that collide, or are steered at another station, do fail; so do those of a "
    "sender that is too near",
    overflows="use USB 3, fewer --antennas or --passes 1, or --record and decode afterwards",
)


class _Catcher(ReceiverBlock):
    """Hands frames over as they are, since turning them into PDUs and back would cost a core."""

    reader_type = wifi_rx.reader_type

    def __init__(self, receiver: WifiReceiver) -> None:
        super().__init__("wifi_rx", receiver, self._catch, ("pdus", "stats"), live=True)
        self.dropped = 0
        self._waiting: list[WifiFrame] = []
        self._samples, self._lock = 0, threading.Lock()

    def wake(self) -> None:
        self._parts[0].send(PDUS, _WAKE_UP)

    def collect(self) -> list[WifiFrame]:
        with self._lock:
            frames, self._waiting, self._samples = self._waiting, [], 0
        return frames

    def _catch(self, reader: ReceiverReader, frame: WifiFrame) -> None:
        names = "snr_db", "carrier_offset", "condition_number"
        stats = {name: getattr(frame, name) for name in names}
        reader.send(STATS, dictionary({**stats, "crc_ok": frame.intact}))
        with self._lock:
            if not self._waiting:
                self.wake()
            if self._samples < _MOST_WAITING_SAMPLES:
                self._waiting.append(frame)
                self._samples += frame.mode.samples
            else:
                self.dropped += 1


class RadioCapture:
    """Listens for `duration` seconds or until closed, and iterates over lists of frames."""

    def __init__(
        self, receiver: WifiReceiver, radio: dict[str, Any], duration: float, record: str | None
    ) -> None:
        self._catcher, self._counts = _Catcher(receiver), receiver.counts
        receiver.mark(0, None, radio["frequency"])
        self._listener = Listener(
            self._catcher,
            receiver.num_rx,
            radio,
            fft_len=round(FFT_LEN * receiver.oversampling),
            record=record,
            remedies=replace(_REMEDIES, diagnose=wifi_suspects(receiver).misreading),
        )
        self._is_over = False
        self._timer = threading.Timer(min(duration, threading.TIMEOUT_MAX), self.end)
        self._timer.daemon = True
        self._timer.start()

    def __iter__(self) -> Iterator[list[WifiFrame]]:
        for _ in self._listener:
            yield self._catcher.collect()
            self._listener.line.suffix = f"skipped {sum(self._counts.skipped.copy().values()):,}"
            if self._is_over:
                return

    def close(self) -> list[WifiFrame]:
        """Stops, and returns the last frames."""
        self._timer.cancel()
        self._listener.close()
        return self._catcher.collect()

    def remarks(self) -> list[str]:
        """What may explain missing frames."""
        remarks = self._listener.advice()
        if self._catcher.dropped:
            remarks.append(
                f"{self._catcher.dropped:,} frames were dropped, as the output was too slow"
            )
        return remarks

    def end(self) -> None:
        """Ends the iteration, from any thread."""
        self._is_over = True
        self._catcher.wake()
