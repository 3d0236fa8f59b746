"""Many frames through transmitter, impaired channel and receiver, checking bytes and memory.

    python benchmarks/link_endurance.py

Exits non-zero if a frame is lost or changed, or if memory grows.
"""

import argparse
import resource
import sys
import time

import numpy as np
from gnuradio import bpring, gr
from gnuradio.bpring.blocks.runtime.pdu_reader import PduReader
from tqdm import tqdm

WINDOW = 500  # frames that may be on their way
WARM_UP = 10_000  # frames, by when every buffer has been touched
MOST_GROWTH_MB = 10


def payload(index: int) -> bytes:
    rng = np.random.default_rng(index)
    return rng.bytes(rng.integers(1501))


class Checker(PduReader):
    def __init__(self) -> None:
        super().__init__("checker")
        self.seen = self.right = 0

    def take(self, data: bytes, metadata: object) -> None:
        self.right += data == payload(self.seen)
        self.seen += 1


def peak_megabytes() -> float:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--frames", type=int, default=100_000)
    frames = parser.parse_args().frames

    graph, checker = gr.top_block(), Checker()
    transmitter, receiver = bpring.mimo_ofdm_tx(constellation="16qam", gap=0), bpring.mimo_ofdm_rx()
    channel = bpring.mimo_impairments(
        noise_var=0.25**2 * 10**-3,
        profile_db=-2 * np.arange(8),
        carrier_offset=0.7 / 64,
        clock_offset_ppm=40,
        phase_noise=5e-4,
        redraw_tag="packet_len",
    )
    for port in range(2):
        graph.connect((transmitter, port), (channel, port))
        graph.connect((channel, port), (receiver, port))
    graph.msg_connect(receiver, "pdus", checker, "pdus")

    began, early = time.perf_counter(), 0.0
    graph.start()
    for index in tqdm(range(frames), unit="frame", disable=None):
        while index - transmitter.frames_sent > WINDOW and transmitter.error is None:
            time.sleep(0.05)
        transmitter.send(payload(index))
        if index <= WARM_UP:
            early = peak_megabytes()
    transmitter.finish()
    graph.wait()
    print(
        f"{checker.right} of {frames} frames unchanged and in order, {receiver.counts.lost} lost, "
        f"in {time.perf_counter() - began:.0f} s\n"
        f"peak memory: {early:.0f} MB once warm, {peak_megabytes():.0f} MB at the end"
    )
    return int(checker.right != frames or peak_megabytes() > early + MOST_GROWTH_MB)


if __name__ == "__main__":
    sys.exit(main())
