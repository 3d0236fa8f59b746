"""Between a frame's subcarriers and its bits' LLRs, in both directions."""

import math
from functools import cache
from typing import Any

import numpy as np
from scipy.linalg import hadamard

from .. import _ofdm
from ..detection.constellations import Constellation
from ..detection.detector import Detector
from . import alamouti
from .format import Payload

# y `(antennas, symbols, data)`, and h `(symbols or 1, data, antennas, streams as sent)`.
Observation = tuple[np.ndarray, np.ndarray]


class Detectors:
    """A detector for each constellation, all with the same method."""

    def __init__(self, method: str, iterations: int) -> None:
        Detector("bpsk", method, iterations)
        self.method, self.iterations = method, iterations
        self._made: dict[Constellation, Detector] = {}

    def detect(self, payload: Payload, observed: Observation, prior: Any) -> np.ndarray:
        """LLRs `(symbols, data, streams, bits)`, extrinsic if there is a prior, in unit noise.

        Raises ValueError for a size that the method cannot do.
        """
        constellation, (y, h) = payload.constellation, observed
        if not payload.paired:
            return self._detect(constellation, y, h, prior)
        if prior is not None:
            prior = alamouti.pair_llrs(prior, constellation)
        llrs = self._detect(constellation, *alamouti.pair_symbols(y, h, payload.paired), prior)
        return alamouti.unpair_llrs(llrs, constellation)

    def _detect(self, points: Constellation, y: np.ndarray, h: np.ndarray, prior: Any) -> Any:
        if points not in self._made:
            self._made[points] = Detector(points, self.method, self.iterations)
        antennas, streams = h.shape[2:]
        llrs = np.empty((*y.shape[1:], streams, points.bits), np.float32)
        h = h.reshape(1, -1, antennas, streams)
        noise = _unit_noise(antennas)
        self._made[points]._detect_ports(list(y), h, noise, None, prior, llrs, 1, math.inf)
        return llrs


def soft_symbols(payload: Payload, llrs: np.ndarray) -> np.ndarray:
    """The expected value of each symbol that was sent, from its bits' LLRs."""
    means = _ofdm.soft_symbols(llrs, _expansion(payload.constellation))
    return alamouti.encode(means, payload.paired)


@cache
def _unit_noise(antennas: int) -> np.ndarray:
    return np.ones(antennas, np.float32)


@cache
def _expansion(constellation: Constellation) -> list[tuple[int, complex]]:
    """A point as a sum of products of its bits' signs. Gray QAM needs few."""
    by_signs = np.empty_like(constellation.points)
    masks = (1 - constellation.labels) @ (1 << np.arange(constellation.bits))
    by_signs[masks] = constellation.points
    weights = (hadamard(len(by_signs)) * by_signs).mean(1)
    return [(mask, complex(weight)) for mask, weight in enumerate(weights) if abs(weight) > 1e-6]
