"""What lies between two radios: multipath, offsets, phase noise and noise."""

import math
from typing import Any

import numpy as np

from .. import _link
from .._arguments import MAX_ANTENNAS, MAX_STREAMS, integer, numeric_array, real
from .fading import complex_normal
from .sample_buffer import SampleBuffer

MAX_TAPS = 1024
MAX_DELAY = 1e6
MAX_CLOCK_OFFSET_PPM = 1e4

_PIECE_SAMPLES = 1 << 14


class Impairments:
    """A channel from `num_tx` to `num_rx` antennas. How the stream is cut makes no difference.

    noise_var: E|n|² on each antenna.
    h: a matrix `(num_rx, num_tx)`, or `(taps, num_rx, num_tx)` with taps one sample apart.
    profile_db: without `h`, the relative mean powers of Rayleigh taps one sample apart. They are
        scaled so that each antenna receives, on average, the power that one antenna sends.
    carrier_offset: in cycles a sample.
    clock_offset_ppm: how much faster the transmitter's sample clock runs.
    delay: in samples, which need not be whole.
    phase_noise: the RMS step, in radians a sample, of a random walk common to all antennas.
    """

    def __init__(
        self,
        num_tx: int,
        num_rx: int,
        *,
        noise_var: float = 0.0,
        h: Any = None,
        profile_db: Any = (0.0,),
        carrier_offset: float = 0.0,
        clock_offset_ppm: float = 0.0,
        delay: float = 0.0,
        phase_noise: float = 0.0,
        seed: int = 0,
    ) -> None:
        self.num_tx = integer("num_tx", num_tx, 1, MAX_STREAMS)
        self.num_rx = integer("num_rx", num_rx, 1, MAX_ANTENNAS)
        streams = np.random.SeedSequence(integer("seed", seed, 0)).spawn(3)
        self._tap_rng, self._phase_rng, self._noise_rng = map(np.random.default_rng, streams)
        self._powers = _tap_powers(profile_db) / self.num_tx
        self._is_random = h is None
        self.taps = self._draw() if h is None else _given_taps(h, self.num_rx, self.num_tx)
        self._recent = np.zeros((len(self.taps) - 1, self.num_tx), np.complex64)
        self._echoed = SampleBuffer(self.num_rx)
        self._phase = 0.0
        # The next output is the `_count`th since the one at the input position `_anchor`.
        self._anchor, self._count, self._step = -real("delay", delay, 0, MAX_DELAY), 0, 1.0
        self.set_noise_var(noise_var)
        self.set_carrier_offset(carrier_offset)
        self.set_clock_offset_ppm(clock_offset_ppm)
        self.set_phase_noise(phase_noise)

    def set_noise_var(self, noise_var: float) -> None:
        self._noise_rms = math.sqrt(real("noise_var", noise_var, 0))

    def set_carrier_offset(self, carrier_offset: float) -> None:
        self._turn = 2 * math.pi * real("carrier_offset", carrier_offset, -0.5, 0.5)

    def set_clock_offset_ppm(self, clock_offset_ppm: float) -> None:
        most = MAX_CLOCK_OFFSET_PPM
        step = 1 + 1e-6 * real("clock_offset_ppm", clock_offset_ppm, -most, most)
        self._anchor, self._count, self._step = self._position(), 0, step

    def set_phase_noise(self, phase_noise: float) -> None:
        self._phase_step = real("phase_noise", phase_noise, 0, math.pi)

    def redraw(self) -> None:
        """New random taps for the input from here on. A given `h` stays."""
        if self._is_random:
            self.taps = self._draw()

    def push(self, samples: Any) -> np.ndarray:
        """All the output `(count, num_rx)` that the next input `(count, num_tx)` settles.

        Interpolation between samples looks 16 ahead, so that many wait for more input.
        """
        samples = numeric_array("samples", samples, np.complex64)
        if samples.ndim != 2 or samples.shape[1] != self.num_tx:
            raise ValueError(f"samples must have shape (count, {self.num_tx}); got {samples.shape}")
        self._echo(samples)
        is_whole = self._step == 1 and self._anchor % 1 == 0
        return self._receive(self._echoed.end - (0 if is_whole else _link.RESAMPLER_REACH))

    def flush(self) -> np.ndarray:
        """The rest of the output, up to the last echo of the last input."""
        self._echo(np.zeros_like(self._recent))
        return self._receive(self._echoed.end)

    def _draw(self) -> np.ndarray:
        white = complex_normal(self._tap_rng, (len(self._powers), self.num_rx, self.num_tx))
        return (np.sqrt(self._powers)[:, None, None] * white).astype(np.complex64)

    def _position(self) -> float:
        return self._anchor + self._count * self._step

    def _echo(self, samples: np.ndarray) -> None:
        for first in range(0, len(samples), _PIECE_SAMPLES):
            joined = np.concatenate([self._recent, samples[first : first + _PIECE_SAMPLES]])
            count = len(joined) - len(self._recent)
            echoed = np.zeros((count, self.num_rx), np.complex64)
            with np.errstate(all="ignore"):
                for start, tap in enumerate(self.taps[::-1]):
                    if tap.any():
                        echoed += joined[start : start + count] @ tap.T
            self._echoed.append(echoed.T)
            self._recent = joined[count:]

    def _receive(self, before: int) -> np.ndarray:
        """The outputs whose positions in the input come before the sample `before`."""
        echoed = self._echoed
        count = max(0, math.ceil((before - self._anchor) / self._step) - self._count)
        positions = self._anchor + np.arange(self._count, self._count + count) * self._step
        out = _link.resample(echoed.view(echoed.start, echoed.end), positions - echoed.start)
        self._count += count
        echoed.discard_before(math.floor(self._position()) - _link.RESAMPLER_REACH)

        steps = np.full(count, self._turn)
        if self._phase_step:
            steps += self._phase_step * self._phase_rng.standard_normal(count)
        phases = np.concatenate([[self._phase], steps]).cumsum() % (2 * math.pi)
        self._phase, angles = phases[-1], phases[:-1, None].astype(np.float32)
        with np.errstate(all="ignore"):
            out *= np.cos(angles) + 1j * np.sin(angles)
            if self._noise_rms:
                out += self._noise_rms * complex_normal(self._noise_rng, out.shape, np.complex64)
        return out


def _tap_powers(profile_db: Any) -> np.ndarray:
    levels = np.atleast_1d(numeric_array("profile_db", profile_db, float))
    if levels.ndim != 1 or not 1 <= len(levels) <= MAX_TAPS or not np.isfinite(levels.max()):
        raise ValueError(
            f"profile_db must be a list of 1 to {MAX_TAPS} powers in dB, with -inf for no path"
        )
    powers = 10 ** ((levels - levels.max()) / 10)
    return powers / powers.sum()


def _given_taps(h: Any, num_rx: int, num_tx: int) -> np.ndarray:
    given = numeric_array("h", h, np.complex64)
    taps = given[None] if given.ndim == 2 else given
    if taps.shape[1:] != (num_rx, num_tx) or not 1 <= len(taps) <= MAX_TAPS:
        raise ValueError(
            f"h must have shape ({num_rx}, {num_tx}), or (taps, {num_rx}, {num_tx}) with up to "
            f"{MAX_TAPS} taps; got {given.shape}"
        )
    if not np.isfinite(taps).all():
        raise ValueError("h must be finite")
    return taps.copy()
