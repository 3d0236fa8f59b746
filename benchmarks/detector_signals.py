"""Signals, scores and timing shared by the detector's benchmarks."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from gnuradio import bpring
from gnuradio.bpring.channel.fading import complex_normal, draw_channels
from gnuradio.bpring.detection.constellations import as_constellation


@dataclass(frozen=True)
class Signal:
    y: np.ndarray
    h: np.ndarray
    noise_var: float
    bits: np.ndarray

    def detect(self, detector: bpring.Detector) -> np.ndarray:
        return detector.detect(self.y, self.h, self.noise_var)

    def ber(self, llr: np.ndarray) -> float:
        return float(np.mean(llr * (self.bits - 0.5) <= 0))

    def information(self, llr: np.ndarray) -> float:
        return float(1 - np.mean(np.logaddexp(0, llr * (1 - 2.0 * self.bits))) / np.log(2))


def transmit(
    rng: np.random.Generator,
    h: np.ndarray,
    name: str,
    snr_db: float,
    bits: np.ndarray | None = None,
) -> Signal:
    """One vector through each matrix, in single precision; random bits unless they are given."""
    alphabet = as_constellation(name)
    shape = (len(h), h.shape[2], alphabet.bits)
    bits = rng.integers(2, size=shape) if bits is None else bits.reshape(shape)
    noise_var = 10 ** (-snr_db / 10)
    y = (h @ alphabet.map(bits)[..., None])[..., 0]
    y += np.sqrt(noise_var) * complex_normal(rng, y.shape)
    return Signal(y.astype(np.complex64), h.astype(np.complex64), noise_var, bits)


def rayleigh(size: int, name: str, snr_db: float, count: int) -> Signal:
    rng = np.random.default_rng(0)
    return transmit(rng, draw_channels(rng, count, size, size), name, snr_db)


def measured(path: Path, name: str, snr_db: float) -> Signal:
    """Through a file's matrices `(packets, ..., N, M)`, each packet scaled to a power of 1/N."""
    h = bpring.read_channel(path)
    h /= np.sqrt(np.mean(abs(h) ** 2, tuple(range(1, h.ndim)), keepdims=True) * h.shape[-2])
    return transmit(np.random.default_rng(0), h.reshape(-1, *h.shape[-2:]), name, snr_db)


def fastest(action: Callable[[], np.ndarray], seconds: float = 1) -> tuple[np.ndarray, float]:
    """The action's result, and its shortest time among the runs that fit in `seconds`."""
    times: list[float] = []
    while sum(times) < seconds:
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return result, min(times)


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    """As Markdown. A short row ends in empty cells."""
    for row in headings, ["---"] * len(headings), *rows:
        print("|", " | ".join(row + [""] * (len(headings) - len(row))), "|")
    print(flush=True)
