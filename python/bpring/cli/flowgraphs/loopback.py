"""The demonstration flowgraph: bits, mapper, channel, detector, slicer, error count."""

import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from gnuradio import blocks, gr

from ...blocks.detection.channel import mimo_channel
from ...blocks.detection.detector import mimo_detector
from ...blocks.detection.mapper import mimo_mapper
from ...blocks.detection.slicer import llr_slicer
from ...blocks.runtime.base import SyncBlock, run_to_end, vector
from ...detection.constellations import as_constellation

_PATTERN_VECTORS = 50021


@dataclass(frozen=True)
class LoopbackResult:
    bits: int
    errors: int
    vectors_per_second: float  # of the time spent in the detector block


class _TimedDetector(mimo_detector):
    seconds = 0.0

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        start = time.thread_time()
        items = super().process(inputs, outputs)
        self.seconds += time.thread_time() - start
        return items


class _ErrorCounter(SyncBlock):
    def __init__(self, width: int) -> None:
        super().__init__("error_counter", [vector(np.uint8, width)] * 2, [])
        self.bits = self.errors = 0

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        self.bits += inputs[0].size
        self.errors += int(np.count_nonzero(inputs[0] != inputs[1]))
        return len(inputs[0])


def run_loopback(
    method: str, num_tx: int, num_rx: int, constellation: str, vectors: int, **channel_options: Any
) -> LoopbackResult:
    """The same options, with a `seed` among them, give each method the same signal."""
    channel = mimo_channel(num_tx, num_rx, **channel_options)
    mapper = mimo_mapper(num_tx, constellation)
    detector = _TimedDetector(num_tx, num_rx, constellation, method)
    width = num_tx * as_constellation(constellation).bits
    pattern = np.random.default_rng(channel_options["seed"]).integers(
        2, size=_PATTERN_VECTORS * width
    )
    sent, slicer, counter = blocks.head(width, vectors), llr_slicer(width), _ErrorCounter(width)

    graph = gr.top_block()
    graph.connect(blocks.vector_source_b(pattern.tolist(), True, width), sent, mapper)
    for port in range(num_tx):
        graph.connect((mapper, port), (channel, port))
    for port in range(num_rx):
        graph.connect((channel, port), (detector, port))
    graph.connect(detector, slicer, counter)
    graph.connect(sent, (counter, 1))
    run_to_end(graph, mapper, channel, detector, slicer, counter)
    return LoopbackResult(counter.bits, counter.errors, vectors / detector.seconds)
