"""What a radio's own circuits do to samples `(antennas, count)`."""

from typing import Any

import numpy as np

from .._arguments import flag, integer, numeric_array, real
from .interference import rotations

MAX_GAIN_DB = 100
_SILENCE = 16  # zeros in a row, after which a burst counts as new


class Settling:
    """A gain that starts each burst too high, and falls to 0 dB in a straight line."""

    def __init__(self, settle_len: int) -> None:
        self._length = integer("settle_len", settle_len, 1, 1e9)
        self._zeros, self._age = _SILENCE, self._length

    def set_settle_db(self, settle_db: float) -> None:
        self._decibels = real("settle_db", settle_db, -MAX_GAIN_DB, MAX_GAIN_DB)

    def apply(self, rows: np.ndarray) -> np.ndarray:
        count = rows.shape[1]
        if not (self._decibels and count):
            return rows
        sounding = np.r_[-1 - self._zeros, np.flatnonzero(rows.any(0))]
        starts = np.r_[-self._age, sounding[1:][np.diff(sounding) > _SILENCE]]
        times = np.arange(count)
        ages = times - starts[np.searchsorted(starts, times, "right") - 1]
        self._zeros, self._age = count - 1 - sounding[-1], ages[-1] + 1
        left = np.maximum(1 - ages / self._length, 0)
        return rows * (10 ** (self._decibels / 20 * left)).astype(np.float32)


class FrontEnd:
    """A receiver's faults, in order: drifting antennas, gain steps, an image, clipping, a swap."""

    def __init__(self, num_rx: int, gain_step_interval: int, rng: np.random.Generator) -> None:
        self._num_rx, self._position = num_rx, 0
        self._interval = integer("gain_step_interval", gain_step_interval, 1, 1e15)
        self._image_phases = rotations(rng.random((num_rx, 1)))
        self._turns: np.ndarray = np.zeros((num_rx, 1))

    def set_antenna_drift(self, antenna_drift: Any) -> None:
        drifts = self._for_each("antenna_drift", antenna_drift, 0.5)
        self._drifts = drifts if np.ndim(antenna_drift) else drifts * np.c_[: self._num_rx]

    def set_gain_step_db(self, gain_step_db: Any) -> None:
        self._steps = np.float32(
            10 ** (self._for_each("gain_step_db", gain_step_db, MAX_GAIN_DB) / 20)
        )

    def set_iq_image(self, iq_image: float) -> None:
        self._image = real("iq_image", iq_image, 0, 1)

    def set_clip(self, clip: float) -> None:
        self._clip = real("clip", clip, 0)

    def set_swap_iq(self, swap_iq: bool) -> None:
        self._swap = flag("swap_iq", swap_iq)

    def apply(self, rows: np.ndarray) -> np.ndarray:
        """May write to `rows`."""
        first, count = self._position, rows.shape[1]
        self._position += count
        if self._drifts.any() or self._turns.any():
            rows *= rotations(self._turns + self._drifts * np.arange(count))
            self._turns = (self._turns + self._drifts * count) % 1
        if np.any(self._steps != 1):
            rows[:, np.arange(first, first + count) // self._interval % 2 == 1] *= self._steps
        if self._image:
            rows += self._image * self._image_phases * rows.conj()
        if self._clip:
            parts = rows.view(np.float32)
            parts.clip(-self._clip, self._clip, out=parts)
        return 1j * rows.conj() if self._swap else rows

    def _for_each(self, name: str, value: Any, most: float) -> np.ndarray:
        values = numeric_array(name, value, float)
        if values.shape not in ((), (self._num_rx,)) or not np.all(abs(values) <= most):
            raise ValueError(
                f"{name} must be a number within ±{most:g}, or one for each of {self._num_rx} "
                f"antennas; got {value!r}"
            )
        return np.broadcast_to(values, self._num_rx)[:, None].copy()
