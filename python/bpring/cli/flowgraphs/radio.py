"""The flowgraphs behind `bpring send --uhd` and `bpring receive --uhd`."""

import queue
import threading
from collections.abc import Callable, Iterator
from typing import Any

import pmt
from gnuradio import gr

from ...blocks.link.file_source import file_frame_source
from ...blocks.link.ofdm_rx import mimo_ofdm_rx
from ...blocks.link.ofdm_tx import mimo_ofdm_tx
from ...blocks.radio.usrp_sink import mimo_usrp_sink
from ...blocks.radio.usrp_source import mimo_usrp_source
from ...blocks.runtime.pdu_reader import PduReader

_POLL_SECONDS = 0.1


def transmit(
    source: file_frame_source,
    frames: dict[str, Any],
    radio: dict[str, Any],
    on_progress: Callable[[], Any],
) -> None:
    """Returns once the last burst has left the antennas."""
    graph, transmitter = gr.top_block(), mimo_ofdm_tx(**frames)
    sink = mimo_usrp_sink(num_tx=frames["num_tx"], **radio)
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    graph.msg_connect(transmitter, "sent", source, "sent")
    for port in range(frames["num_tx"]):
        graph.connect((transmitter, port), (sink, port))
    graph.start()
    # The graph's own wait() would swallow Ctrl-C.
    ended = threading.Event()

    def wait() -> None:
        graph.wait()
        ended.set()

    threading.Thread(target=wait, daemon=True).start()
    try:
        while not ended.wait(_POLL_SECONDS):
            _raise_errors(source, transmitter, sink)
            on_progress()
    finally:
        graph.stop()
        ended.wait()
    _raise_errors(source, transmitter, sink)


def _raise_errors(*blocks: Any) -> None:
    for block in blocks:
        if block.error is not None:
            raise OSError(f"{block.name()} stopped: {block.error}") from block.error


class _Collector(PduReader):
    def __init__(self) -> None:
        super().__init__("frame_collector")
        self.frames: queue.SimpleQueue[tuple[bytes, float] | None] = queue.SimpleQueue()

    def take(self, payload: bytes, metadata: Any) -> None:
        snr_db = pmt.to_double(pmt.dict_ref(metadata, pmt.intern("snr_db"), pmt.PMT_NIL))
        self.frames.put((payload, snr_db))

    def finish(self) -> None:
        super().finish()
        self.frames.put(None)


class RadioFrames:
    """Listens until closed, and iterates over the payload and SNR in dB of each good frame.

    The iteration ends when there has been none for `timeout` seconds.
    """

    def __init__(self, frames: dict[str, Any], radio: dict[str, Any], timeout: float) -> None:
        self._graph, self._receiver = gr.top_block(), mimo_ofdm_rx(**frames)
        self._collector, self._timeout = _Collector(), timeout
        source = mimo_usrp_source(num_rx=frames["num_rx"], **radio)
        for port in range(frames["num_rx"]):
            self._graph.connect((source, port), (self._receiver, port))
        self._graph.msg_connect(self._receiver, "pdus", self._collector, "pdus")
        self.counts = self._receiver.counts
        self._graph.start()

    def __iter__(self) -> Iterator[tuple[bytes, float]]:
        try:
            while frame := self._collector.frames.get(timeout=self._timeout):
                yield frame
        except queue.Empty:
            pass
        _raise_errors(self._receiver, self._collector)

    def remarks(self) -> list[str]:
        """What may explain missing frames."""
        if self.counts.received:
            return []
        return ["check --frequency, --sample-rate, --gain and --antennas against the sender"]

    def close(self) -> None:
        self._graph.stop()
        self._graph.wait()
