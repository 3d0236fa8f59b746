"""How many times faster than real time Wi-Fi is received, on two antennas at 20 MS/s.

Frames hold 1,500 bytes at HT MCS 12, and come through multipath at an SNR of 30 dB. The command
reads a recording and writes a pcap, timed from after its imports. The block takes samples from
memory, and hands its PDUs to the pcap sink. Each figure is the best of a few rounds.
"""

import contextlib
import io
import json
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from gnuradio import blocks, bpring, gr
from gnuradio.bpring.cli.main import main as command
from gnuradio.bpring.wifi.subcarriers import SAMPLE_RATE
from gnuradio.bpring.wifi.transmitter import SIFS

FRAMES, REPEATS, ROUNDS = 50, 30, 3
SNR_DB = 30


def air(coding: str, load: str) -> np.ndarray:
    rng = np.random.default_rng(0)
    length = len(bpring.WifiTransmitter("ht", 12, coding=coding, gap=0).frame(bytes(1496)))
    gap = length if load == "half" else SIFS
    transmitter = bpring.WifiTransmitter("ht", 12, coding=coding, gap=gap, amplitude=0.1)
    channel = bpring.Impairments(
        2,
        2,
        noise_var=0.01 * 10 ** (-SNR_DB / 10),
        profile_db=-4.3 * np.arange(5),
        carrier_offset=0.003,
    )
    pieces = []
    for index in range(FRAMES):
        is_sent = load != "quiet" or index == 0
        pieces.append(channel.push(transmitter.frame(rng.bytes(1496)) * is_sent))
        channel.redraw()
    return np.concatenate(pieces)


def by_command(samples: np.ndarray, folder: Path) -> tuple[float, int]:
    np.tile(samples, (REPEATS, 1)).tofile(folder / "air.cf32")
    words = ["wifi", str(folder / "air.cf32"), "--channels", "2", "--out", str(folder / "a.pcap")]
    with (
        contextlib.redirect_stdout(io.StringIO()) as report,
        contextlib.redirect_stderr(io.StringIO()),
    ):
        seconds = timed(partial(command, [*words, "--json"]))
    return seconds, json.loads(report.getvalue())["written"]


def by_block(samples: np.ndarray, folder: Path) -> tuple[float, int]:
    graph, receiver = gr.top_block(), bpring.wifi_rx(num_rx=2)
    sink = bpring.wifi_pcap_sink(path=folder / "b.pcap")
    for port, column in enumerate(samples.T):
        head = blocks.head(gr.sizeof_gr_complex, REPEATS * len(column))
        graph.connect(blocks.vector_source_c(column.tolist(), True), head, (receiver, port))
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    return timed(graph.run), sink.written


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def main() -> None:
    print("| Code | Air | `bpring wifi` | `wifi_rx` and pcap sink |\n" + "| --- " * 4 + "|")
    loads = {"half": "half full", "full": "full, a SIFS apart", "quiet": "2% full"}
    cases = [(coding, load) for coding in ("bcc", "ldpc") for load in ("half", "full")]
    cases.append(("bcc", "quiet"))
    with tempfile.TemporaryDirectory() as folder:
        for coding, load in cases:
            samples, cells = air(coding, load), []
            for route in by_command, by_block:
                seconds, frames = min(route(samples, Path(folder)) for _ in range(ROUNDS))
                expected = REPEATS if load == "quiet" else FRAMES * REPEATS
                shortfall = "" if frames == expected else f" ({frames} of {expected} frames)"
                cells.append(f"{REPEATS * len(samples) / SAMPLE_RATE / seconds:.2f}×{shortfall}")
            code = {"bcc": "convolutional", "ldpc": "LDPC"}[coding]
            print(f"| {code} | {loads[load]} | {' | '.join(cells)} |", flush=True)


if __name__ == "__main__":
    main()
