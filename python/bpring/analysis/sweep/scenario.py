"""What is simulated, and the one unit of work: a batch of vectors through every detector."""

import hashlib
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ... import __version__
from ...channel.fading import DopplerFading, SpatialModel, complex_normal
from ...detection.constellations import as_constellation
from ...detection.detector import Detector
from ...detection.routes import MAX_ML_BITS, revision_of
from ..tally import Tally

# Batches double in size, so that easy points end early and long ones cost little to schedule.
_FIRST_VECTORS = 1 << 10
_MOST_VECTORS = 1 << 15
_MOST_ENTRIES = 1 << 20
# About a second for the slowest method, which bounds what an interruption loses.
_MOST_CANDIDATES = 1 << 31


class Batch(NamedTuple):
    """`number` picks the random stream, and `blocks` is how many channels are drawn from it."""

    snr_db: float
    number: int
    blocks: int


@dataclass(frozen=True, eq=False)
class Scenario:
    """Everything that a batch's counts depend on, besides the batch and the method.

    A block is `coherence` vectors. Its channel is one of `matrices` `(K, N, M)`, or else a new draw
    of the fading model, which moves by `doppler` cycles a vector. `csi_error` is the power of the
    error in the detector's copy of the channel, relative to 1/N.
    """

    num_tx: int
    num_rx: int
    constellation: str
    iterations: int = 2
    effort: int = 1
    coherence: int = 1
    k_factor: float = 0.0
    tx_correlation: float = 0.0
    rx_correlation: float = 0.0
    doppler: float = 0.0
    csi_error: float = 0.0
    matrices: np.ndarray | None = None
    seed: int = 0
    version: str = __version__

    def settings(self) -> dict[str, Any]:
        """The fields as JSON values, with a digest in place of the matrices."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        if self.matrices is not None:
            digest = hashlib.sha256(self.matrices.astype("<c8").tobytes()).hexdigest()
            values["matrices"] = f"{len(self.matrices)} with SHA-256 {digest[:16]}"
        return values

    def blocks_in(self, number: int) -> int:
        return max(min(_FIRST_VECTORS << min(number, 16), self._most_vectors) // self.coherence, 1)

    @cached_property
    def _most_vectors(self) -> int:
        """It cannot depend on the methods in use, or they would not see the same vectors."""
        bits = as_constellation(self.constellation).bits
        by_ring = 4 * self.num_tx << 2 * bits
        by_ml = 1 << bits * self.num_tx if bits * self.num_tx <= MAX_ML_BITS else 0
        by_memory = _MOST_ENTRIES // (self.num_rx * self.num_tx)
        return min(_MOST_VECTORS, by_memory, _MOST_CANDIDATES // max(by_ring, by_ml))

    def detector(self, method: str) -> Detector:
        return Detector(self.constellation, method, self.iterations, effort=self.effort)

    def route(self, method: str) -> str:
        return self.detector(method).route_for(self.num_rx, self.num_tx)

    def revision(self, method: str) -> int:
        return revision_of(method, self.route(method), self.constellation)

    def check(self, methods: tuple[str, ...]) -> None:
        """Raise now what a worker would raise later."""
        self._spatial_model()
        h = np.eye(self.num_rx, self.num_tx)
        for method in methods:
            self.detector(method).detect(np.zeros(self.num_rx), h, 1.0)

    def channels(self, rng: np.random.Generator, blocks: int) -> np.ndarray:
        """`(blocks, 1, N, M)`, or `(blocks, coherence, N, M)` if they move."""
        if self.matrices is not None:
            return self.matrices[rng.integers(len(self.matrices), size=blocks), None]
        model = self._spatial_model()
        if self.doppler:
            runs = (DopplerFading(rng, model, self.doppler) for _ in range(blocks))
            return np.stack([run.next(self.coherence) for run in runs])
        return model.colour(complex_normal(rng, (blocks, 1, *model.shape), np.complex64))

    def _spatial_model(self) -> SpatialModel:
        return SpatialModel(
            self.num_rx, self.num_tx, self.k_factor, self.tx_correlation, self.rx_correlation
        )


def run_batch(scenario: Scenario, batch: Batch, methods: tuple[str, ...]) -> dict[str, Tally]:
    """Every method sees the same vectors, and every SNR the same channels, bits and noise."""
    if scenario.version != __version__:
        raise ValueError(f"a worker has bpring {__version__}; the sweep needs {scenario.version}")
    rng = np.random.default_rng(np.random.SeedSequence(scenario.seed, spawn_key=(batch.number,)))
    alphabet = as_constellation(scenario.constellation)
    shape, noise_var = (batch.blocks, scenario.coherence), 10 ** (-batch.snr_db / 10)

    h = scenario.channels(rng, batch.blocks).astype(np.complex64, copy=False)
    labels = rng.integers(len(alphabet.points), size=(*shape, scenario.num_tx))
    y = np.einsum("...nm,...m->...n", h, alphabet.points.astype(np.complex64)[labels])
    y += np.float32(noise_var**0.5) * complex_normal(rng, y.shape, np.complex64)
    if scenario.csi_error:
        deviation = np.float32((scenario.csi_error / scenario.num_rx) ** 0.5)
        h = h + deviation * complex_normal(rng, h.shape, np.complex64)

    bits = np.take(alphabet.labels, labels, axis=0)
    return {
        method: Tally.of(scenario.detector(method).detect(y, h, noise_var), bits)
        for method in methods
    }
