"""Other people's signals: tones, steady interferers and bursts, each from its own direction."""

from typing import Any

import numpy as np

from .._arguments import integer, numeric_array, real
from .fading import complex_normal

MAX_SOURCES = 16


class Interference:
    """Every source has its given power on each antenna, with a random phase there."""

    def __init__(self, num_rx: int, burst_len: int, burst_interval: int, seed: Any) -> None:
        self._burst_interval = integer("burst_interval", burst_interval, 1, 1e15)
        self._burst_len = integer("burst_len", burst_len, 1, self._burst_interval)
        aim, self._burst_rng, *self._rngs = map(np.random.default_rng, seed.spawn(2 + MAX_SOURCES))
        phases = 2 * np.pi * aim.random((3, MAX_SOURCES, num_rx, 1))
        self._tone_aims, self._aims, self._burst_aims = np.exp(1j * phases).astype(np.complex64)
        self._tone_phases, self._position = np.zeros(MAX_SOURCES), 0

    def set_tones(self, tones: Any) -> None:
        pairs = numeric_array("tones", tones, float)
        pairs = np.atleast_2d(pairs) if pairs.size else pairs.reshape(0, 2)
        fits = pairs.shape[1:] == (2,) and len(pairs) <= MAX_SOURCES
        if not (fits and np.all(abs(pairs[:, 0]) <= 0.5) and _are_powers(pairs[:, 1])):
            raise ValueError(
                f"tones must be up to {MAX_SOURCES} pairs of a frequency, within ±0.5 cycles a "
                f"sample, and a power; got {tones!r}"
            )
        self._tones = pairs.copy()

    def set_interferers(self, interferers: Any) -> None:
        powers = np.atleast_1d(numeric_array("interferers", interferers, float))
        if powers.ndim != 1 or len(powers) > MAX_SOURCES or not _are_powers(powers):
            raise ValueError(f"interferers must be up to {MAX_SOURCES} powers; got {interferers!r}")
        self._sizes = np.sqrt(powers).tolist()

    def set_burst_power(self, burst_power: float) -> None:
        self._burst_size = real("burst_power", burst_power, 0) ** 0.5

    def add_to(self, rows: np.ndarray) -> None:
        """`rows` are the next samples, `(num_rx, count)`."""
        count = rows.shape[1]
        for index, (frequency, power) in enumerate(self._tones):
            turns = (self._tone_phases[index] + frequency * np.arange(count + 1)) % 1
            self._tone_phases[index] = turns[-1]
            if power:
                rows += float(power) ** 0.5 * self._tone_aims[index] * rotations(turns[:-1])
        for size, aim, rng in zip(self._sizes, self._aims, self._rngs, strict=False):
            if size:
                rows += size * aim * complex_normal(rng, (count,), np.complex64)
        if self._burst_size:
            # Each burst lies in the middle of its interval.
            start = self._position - (self._burst_interval - self._burst_len) // 2
            inside = np.arange(start, start + count) % self._burst_interval < self._burst_len
            noise = complex_normal(self._burst_rng, (int(inside.sum()),), np.complex64)
            rows[:, inside] += self._burst_size * self._burst_aims[0] * noise
        self._position += count


def rotations(turns: np.ndarray) -> np.ndarray:
    """exp(2πj turns), in single precision."""
    angles = (2 * np.pi * (turns - np.rint(turns))).astype(np.float32)
    return np.cos(angles) + 1j * np.sin(angles)


def _are_powers(values: np.ndarray) -> bool:
    return bool(np.all(np.isfinite(values) & (values >= 0)))
