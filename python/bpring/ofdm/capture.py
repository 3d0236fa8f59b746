"""One frame's samples, cut out of the stream, and what is measured of them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .. import _ofdm
from .format import Payload

_LEAST_RATIO = 1e-10


@dataclass
class Capture:
    """A frame whose header has been read. `payload` is None if the format skips it.

    offset: the index of its first sample, at the format's own rate.
    samples: `(antennas, count)` from the sample `start` on. They hold `symbols` of the payload.
    tone_power: of the tones that were taken out of them.
    """

    header: Any
    payload: Payload | None
    opening: Any
    offset: int
    samples: np.ndarray
    start: int = 0
    symbols: int = 0
    tone_power: float = 0.0

    @property
    def truncated(self) -> bool:
        return self.payload is not None and self.symbols < self.payload.symbols

    def estimate(self) -> Any:
        """The core's `Frame`: the subcarriers, with a first estimate of their channel and noise."""
        payload = self.payload
        assert payload is not None
        known = self.opening, payload.factors, payload.plan.core
        return _ofdm.Frame(self.samples, self.start, *known, max(self.symbols, 1))


@dataclass(frozen=True)
class Quality:
    """Measurements of one frame.

    antenna_snr_db: signal over noise and distortion in the whole sampled band, for each antenna.
    snr_db: their mean, as powers.
    antenna_level_db: the signal's power, where a sample of size 1 has 0 dB.
    carrier_offset: in subcarrier spacings.
    clock_offset_ppm: how much faster the transmitter's sample clock runs.
    condition_number: of the channel matrix, the median over frequency.
    interference_db: tones, bursts and noise with a direction, over the signal; -100 for none.
    clipped: the share of I and Q values that are at their limit, on the worst antenna.
    """

    snr_db: float
    antenna_snr_db: tuple[float, ...]
    antenna_level_db: tuple[float, ...]
    carrier_offset: float
    clock_offset_ppm: float
    condition_number: float
    interference_db: float
    clipped: float


def measure(frame: Any, capture: Capture) -> Quality:
    signal, noise, interference, carrier, clock, condition_number, clipped = frame.quality()
    snrs = [power / (rest or 1) for power, rest in zip(signal, noise, strict=True)]
    interference = (interference + capture.tone_power) * len(signal) / (sum(signal) or math.inf)
    return Quality(
        _decibels(sum(snrs) / len(snrs)),
        tuple(map(_decibels, snrs)),
        tuple(10 * math.log10(power) if power else -math.inf for power in signal),
        carrier,
        1e6 * clock,
        condition_number,
        _decibels(interference),
        clipped,
    )


def _decibels(ratio: float) -> float:
    return 10 * math.log10(ratio + _LEAST_RATIO)
