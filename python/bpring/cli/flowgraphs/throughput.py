"""Times receivers in a flowgraph, all on the same noisy signal."""

import time
from collections.abc import Callable
from typing import Any

import numpy as np
from gnuradio import blocks, digital, gr

from ...blocks.detection.csi import CSI_KEY, csi_to_pmt
from ...blocks.detection.detector import mimo_detector
from ...blocks.runtime.base import SyncBlock, run_to_end, vector
from ...channel.fading import complex_normal, draw_channels
from ...detection.constellations import as_constellation

_LOOP_ITEMS = 8000
_NOISE_VAR = 0.01


class _Idle(SyncBlock):
    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        return len(outputs[0])


class Workbench:
    """A square channel at 20 dB. Each method returns the vectors a second of one run."""

    def __init__(self, size: int, constellation: str, seconds: float) -> None:
        rng = np.random.default_rng(0)
        alphabet = as_constellation(constellation)
        self._size, self._name, self._seconds = size, alphabet.name, seconds
        self._width = size * alphabet.bits
        self._h = draw_channels(rng, 1, size, size)[0]
        x = rng.choice(alphabet.points, (size, _LOOP_ITEMS))
        self._y = self._h @ x + np.sqrt(_NOISE_VAR) * complex_normal(rng, x.shape)

    def stock(self) -> float:
        """The fastest linear receiver of stock blocks: a matrix, then table soft decoders."""
        table = getattr(digital, f"constellation_{self._name}")().base()
        table.gen_soft_dec_lut(8)

        def build(graph: Any) -> Any:
            equalizer = blocks.multiply_matrix_cc(np.linalg.inv(self._h).tolist(), gr.TPP_DONT)
            for port in range(self._size):
                decoder = digital.constellation_soft_decoder_cf(table)
                graph.connect((equalizer, port), decoder, blocks.null_sink(gr.sizeof_float))
            return equalizer

        return self._rate(build)

    def idle(self) -> float:
        """The ceiling: a Python block with the detector's ports, which does nothing."""
        ports = [np.complex64] * self._size, [vector(np.float32, self._width)]
        return self._rate(lambda graph: self._drained(graph, _Idle("idle", *ports)))

    def detector(self, method: str, tag_every: int | None = None) -> float:
        def build(graph: Any) -> Any:
            size = self._size
            block = mimo_detector(size, size, self._name, method, h=self._h, noise_var=_NOISE_VAR)
            return self._drained(graph, block)

        tags = [
            gr.python_to_tag([offset, CSI_KEY, csi_to_pmt(self._h, _NOISE_VAR)])
            for offset in (range(0, _LOOP_ITEMS, tag_every) if tag_every else ())
        ]
        return self._rate(build, tags)

    def _drained(self, graph: Any, block: Any) -> Any:
        graph.connect(block, blocks.null_sink(gr.sizeof_float * self._width))
        return block

    def _rate(self, build: Callable[[Any], Any], tags: list[Any] | None = None) -> float:
        def run(count: int) -> float:
            graph = gr.top_block()
            receiver = build(graph)
            for port, antenna in enumerate(self._y):
                source = blocks.vector_source_c(antenna, True, 1, tags if tags and not port else [])
                graph.connect(source, blocks.head(gr.sizeof_gr_complex, count), (receiver, port))
            start = time.perf_counter()
            run_to_end(graph, receiver)
            return count / (time.perf_counter() - start)

        # A short run finds how many items fill the time.
        return run(max(_LOOP_ITEMS, int(run(100 * _LOOP_ITEMS) * self._seconds)))
