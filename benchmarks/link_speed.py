"""Samples a second through mimo_ofdm_rx, on each of two antennas, beside digital.ofdm_rx on one.

    python benchmarks/link_speed.py

Frames are back to back. Ours are 2x2 16-QAM at rate 1/2; the stock receiver's are uncoded QPSK,
with hard decisions. Both have 64 subcarriers and a prefix of 16, and every frame must arrive.
The stock receiver refuses frames much over 700 bytes, so it gets that size in place of larger ones.
"""

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pmt
from gnuradio import blocks, bpring, digital, gr, pdu
from gnuradio.bpring.channel.impairments import Impairments
from gnuradio.bpring.link.transmitter import Transmitter

FRAMES = 50
STOCK_LONGEST = 700  # bytes
NOISE_SHARE = 10**-2.5
# Builds a receiver on the given sources, and returns a function that counts its good frames.
Builder = Callable[[gr.top_block, list, int], Callable[[], int]]


@dataclass
class Rate:
    per_second: float
    per_cpu_second: float

    def __str__(self) -> str:
        return f"{self.per_second / 1e6:6.1f} MS/s ({self.per_cpu_second / 1e6:5.1f} a core)"


def our_signal(length: int) -> np.ndarray:
    rng, transmitter = np.random.default_rng(0), Transmitter(2, "16qam", gap=0)
    frames = np.concatenate([transmitter.frame(rng.bytes(length)) for _ in range(FRAMES)])
    channel = Impairments(
        2, 2, noise_var=0.25**2 * NOISE_SHARE, profile_db=-2 * np.arange(8), carrier_offset=0.003
    )
    return channel.push(frames)


def stock_signal(length: int) -> np.ndarray:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    source = blocks.vector_source_b(list(np.random.default_rng(0).bytes(FRAMES * length)))
    packets = blocks.stream_to_tagged_stream(1, 1, length, "packet_length")
    transmitter = digital.ofdm_tx(bps_payload=2, scramble_bits=True)
    transmitter.set_min_output_buffer(1 << 17)
    graph.connect(source, packets, transmitter, sink)
    graph.run()
    frames = np.array(sink.data())[:, None]
    noise_var = float(np.mean(abs(frames) ** 2)) * NOISE_SHARE
    return Impairments(1, 1, noise_var=noise_var, h=[[1]], carrier_offset=0.003).push(frames)


def ours(graph: gr.top_block, sources: list, length: int) -> Callable[[], int]:
    receiver = bpring.mimo_ofdm_rx(num_rx=len(sources))
    for port, source in enumerate(sources):
        graph.connect(source, (receiver, port))
    # A subscriber, so that the cost of delivering PDUs is counted.
    graph.msg_connect(receiver, "pdus", pdu.pdu_filter(pmt.intern("none"), pmt.PMT_T), "pdus")
    return lambda: receiver.counts.received


def stock(graph: gr.top_block, sources: list, length: int) -> Callable[[], int]:
    sink = blocks.vector_sink_b()
    graph.connect(sources[0], digital.ofdm_rx(bps_payload=2, scramble_bits=True), sink)
    return lambda: len(sink.data()) // length


def rate(build: Builder, signal: np.ndarray, samples: float, length: int = 0) -> Rate:
    """The best of three runs through repeats of `signal`; with `length`, of frames that size."""
    repeats, runs = int(samples // len(signal)) + 1, []
    for _ in range(3):
        graph, heads = gr.top_block(), []
        for antenna in signal.T:
            heads.append(blocks.head(gr.sizeof_gr_complex, repeats * len(signal)))
            graph.connect(blocks.vector_source_c(antenna, True), heads[-1])
        received = build(graph, heads, max(length, 1))
        wall, cpu = time.perf_counter(), time.process_time()
        graph.run()
        runs.append((time.perf_counter() - wall, time.process_time() - cpu))
        expected = FRAMES * repeats if length else 0
        # The stock receiver keeps the last frame or two in its buffers.
        if not expected * (1 if build is ours else 0.95) <= received() <= expected:
            raise SystemExit(f"{build.__name__}: {received()} of {expected} frames arrived")
    return Rate(*(repeats * len(signal) / np.min(runs, axis=0)))


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--samples", type=float, default=1e7, help="in each run")
    parser.add_argument("--bytes", type=int, nargs="+", default=[1500, 500, 100], help="a frame")
    args = parser.parse_args()
    gr.logging().set_default_level(gr.log_levels.warn)
    for length in args.bytes:
        mine = rate(ours, our_signal(length), args.samples, length)
        stock_length = min(length, STOCK_LONGEST)
        theirs = rate(stock, stock_signal(stock_length), args.samples, stock_length)
        ratio = mine.per_second / theirs.per_second
        print(f"{length:5} bytes: ours {mine}, stock {theirs}, ratio {ratio:.2f}", flush=True)
    noise = Impairments(1, 2, noise_var=1).push(np.zeros((1 << 20, 1)))
    print(f"       idle: ours {rate(ours, noise, 5 * args.samples)}")


if __name__ == "__main__":
    main()
