"""The flowgraphs behind `bpring send --uhd` and `bpring receive --uhd`."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import pmt
from gnuradio import gr

from ...blocks.link.file_source import file_frame_source
from ...blocks.link.ofdm_rx import mimo_ofdm_rx
from ...blocks.link.ofdm_tx import mimo_ofdm_tx
from ...blocks.radio.usrp_sink import mimo_usrp_sink
from ...blocks.runtime.running import Running
from ..causes import link_suspects
from ..listening.advice import Remedies
from .listener import Listener

_REMEDIES = Remedies(
    silence="check --frequency against the sender's, that it runs (with --gain 0.8 over the air), "
    "and that it uses the TX/RX ports and this end RX2",
    no_frames="check --sample-rate, --fft-len and --cp-len against the sender's, or try another "
    "--frequency",
    weak="raise the sender's --gain, or send --constellation bpsk",
    strong="lower the sender's --gain in case it distorts, send a smaller --constellation or "
    "--frame-bytes, or try another --frequency",
    overflows="lower --sample-rate at both ends, use USB 3, or try --method ring_fast",
)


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
    running = Running(graph, source, transmitter, sink)
    try:
        while not running.has_ended():
            on_progress()
    finally:
        running.stop()


class RadioFrames:
    """Listens until closed, and iterates over the payload and SNR in dB of each good frame.

    `frames` are the receiver's arguments, and `listening` those of a `Listener`.
    """

    def __init__(self, frames: dict[str, Any], radio: dict[str, Any], **listening: Any) -> None:
        receiver = mimo_ofdm_rx(**frames)
        hints = {key: frames[key] for key in ("fft_len", "cp_len") if key in frames}
        self._listener = Listener(
            receiver,
            frames["num_rx"],
            radio,
            fft_len=hints.get("fft_len", 64) * frames.get("oversampling", 1),
            hints=hints,
            remedies=replace(_REMEDIES, diagnose=link_suspects(frames).misreading),
            **listening,
        )
        self.counts, self.line = receiver.counts, self._listener.line
        self.remarks, self.close = self._listener.advice, self._listener.close

    def __iter__(self) -> Iterator[tuple[bytes, float]]:
        for payload, metadata in self._listener:
            yield payload, pmt.to_double(pmt.dict_ref(metadata, pmt.intern("snr_db"), pmt.PMT_NIL))
