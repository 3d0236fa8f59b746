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
Beliefs = tuple[np.ndarray, np.ndarray]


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


def beliefs(payload: Payload, llrs: np.ndarray) -> Beliefs:
    """The mean and the variance of each symbol that was sent, from its bits' LLRs."""
    means, variances = _ofdm.soft_symbols(llrs, *_expansions(payload.constellation))
    if payload.paired:
        return alamouti.as_sent(means, variances, payload.paired)
    return means, variances


@cache
def _unit_noise(antennas: int) -> np.ndarray:
    return np.ones(antennas, np.float32)


@cache
def _expansions(constellation: Constellation) -> list[list[tuple[int, complex]]]:
    """A point and its power, as sums of products of the bits' signs. Gray QAM needs few."""
    by_signs = np.empty_like(constellation.points)
    by_signs[(1 - constellation.labels) @ (1 << np.arange(constellation.bits))] = (
        constellation.points
    )
    walsh = hadamard(len(by_signs)) / len(by_signs)
    return [
        [(mask, complex(weight)) for mask, weight in enumerate(weights) if abs(weight) > 1e-6]
        for weights in ((walsh * values).sum(1) for values in (by_signs, abs(by_signs) ** 2))
    ]
