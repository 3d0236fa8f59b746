"""A USRP feeding any receiver, with a live line, advice and a recording."""

import math
import queue
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from gnuradio import gr

from ...blocks.radio.usrp_source import mimo_usrp_source
from ...blocks.runtime.running import Running
from ...io.recordings.live_writer import LiveWriter
from ..listening.advice import Remedies, advise, front_end_faults
from ..listening.heard import Heard
from ..listening.live_line import LiveLine
from .taps import FrameTap, SampleTap

_POLL_SECONDS = 0.1
_ADVICE_SECONDS = 5.0
_CATCH_UP_SECONDS = 2.0


class Listener:
    """Listens until closed, and iterates over the payload and PMT metadata of each PDU.

    receiver: a block with `antennas` inputs, and the message outputs `pdus` and `stats`. Each of
        `stats` holds `crc_ok`, `snr_db` and `carrier_offset`, in subcarriers of `fft_len`.
    radio: the arguments of `mimo_usrp_source`, with `frequency` and `sample_rate` among them.
    timeout: the iteration ends after this many seconds without a PDU.
    record: the name of a SigMF recording to write, with `hints` in its metadata.

    It prints to standard error alone. Advice appears there while no good frame comes, and
    `advice()` gives it for a last message. Text in `line.suffix` is added to the live line.
    """

    def __init__(
        self,
        receiver: Any,
        antennas: int,
        radio: dict[str, Any],
        *,
        fft_len: float = 64,
        timeout: float = math.inf,
        record: str | None = None,
        hints: dict[str, Any] | None = None,
        remedies: Remedies | None = None,
    ) -> None:
        rate = radio["sample_rate"]
        self._timeout, self._remedies = timeout, remedies or Remedies()
        self._writer = None if record is None else _writer(record, antennas, radio, hints or {})
        self._source = mimo_usrp_source(num_rx=antennas, **radio)
        self.heard = Heard(antennas, rate, rate / fft_len)
        self.line = LiveLine(self.heard)
        self._said: set[str] = set()
        self._frames = FrameTap(self.heard)
        self._samples = SampleTap(self.heard, radio["frequency"], self._writer)

        graph = gr.top_block()
        for port in range(antennas):
            graph.connect((self._source, port), (receiver, port))
            graph.connect((self._source, port), (self._samples, port))
        for port_name in "pdus", "stats":
            graph.msg_connect(receiver, port_name, self._frames, port_name)
        self._running = Running(graph, receiver, self._samples, self._frames)
        self._is_closed = False

    def __iter__(self) -> Iterator[tuple[bytes, Any]]:
        last_pdu = advised = time.monotonic()
        good = 0
        while True:
            ended = self._running.has_ended(within=0)
            try:
                frame = self._frames.frames.get(timeout=_POLL_SECONDS)
            except queue.Empty:
                if ended or time.monotonic() - last_pdu > self._timeout:
                    return
            else:
                yield frame
                last_pdu = time.monotonic()
            if time.monotonic() - advised > _ADVICE_SECONDS:
                self._say_once(dict(front_end_faults(self.heard)))
                if good == self.heard.good:
                    self._say_once(advise(self.heard, self._remedies))
                good, advised = self.heard.good, time.monotonic()
            self._report_recording_failure()
            self.line.update()

    def advice(self) -> list[str]:
        """What may explain missing frames."""
        return list(advise(self.heard, self._remedies).values())

    def close(self) -> None:
        if self._is_closed:
            return
        self._is_closed = True
        try:
            self._catch_up()
        finally:
            self._running.stop()
            if self._writer:
                self._writer.close()
        self._report_recording_failure()
        if self.heard.good:
            self._say_once(dict(front_end_faults(self.heard)))
        self.line.close()
        if self._writer and self._writer.samples:
            seconds = self._writer.samples / self.heard.sample_rate
            self.line.say(f"recorded {seconds:.3g} s in {self._writer.path}")

    def _catch_up(self) -> None:
        """The tap runs behind the receiver, and the recording must hold all that was decoded."""
        taken, deadline = self._source.usrp.nitems_written(0), time.monotonic() + _CATCH_UP_SECONDS
        while self.heard.levels.samples < taken and time.monotonic() < deadline:
            time.sleep(0.01)

    def _report_recording_failure(self) -> None:
        if self._writer and (error := self._writer.error):
            seconds = self._writer.samples / self.heard.sample_rate
            problem = f"the recording stopped after {seconds:.3g} s, which are kept"
            self._say_once({"recording": f"{problem}: {error.strerror}"})

    def _say_once(self, findings: dict[str, str]) -> None:
        for name, text in findings.items():
            if name not in self._said:
                self._said.add(name)
                self.line.say(f"note: {text}")


def _writer(name: str, antennas: int, radio: dict[str, Any], hints: dict[str, Any]) -> LiveWriter:
    if not name:
        raise ValueError("--record needs a name")
    given = ", ".join(f"{key} {radio[key]}" for key in ("gain", "antenna") if key in radio)
    description = "A USRP's samples, one channel for each antenna" + (given and f"; {given}")
    return LiveWriter(Path(name), antennas, radio["sample_rate"], description, hints)
