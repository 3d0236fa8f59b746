"""Placing the FFT window, from the channel's power-delay profile."""

import numpy as np

from .layout import Layout

_LEAST_CENTRING = 0.01


class WindowPlacer:
    """Finds the shift that leaves least power outside the prefix, and then centres the rest.

    Delays count from the middle of the prefix, and wrap round at the FFT length.
    """

    def __init__(self, layout: Layout) -> None:
        size = layout.fft_len
        self._delays = np.arange(size) - size // 2
        # Without a taper, a strong path's sidelobes would hide weak paths.
        taper = np.cos(np.pi / 2 * layout.used / (layout.used[-1] + 2)) ** 2
        waves = np.exp(2j * np.pi * np.outer(layout.used, self._delays) / size)
        self._to_delay = (taper[:, None] * waves).astype(np.complex64)
        distance = abs((self._delays[:, None] - self._delays + size // 2) % size - size // 2)
        # The taper widens each path, so half a sample outside is still inside.
        self._outside = np.maximum(distance - (layout.cp_len + 1) / 2, 0).astype(np.float32)
        self._off_centre = (distance**2 / layout.cp_len).astype(np.float32)

    def shift(self, responses: np.ndarray) -> int:
        """How many samples later the window should be, given frequency responses `(..., used)`."""
        paths = responses.reshape(-1, responses.shape[-1]) @ self._to_delay
        profile = (abs(paths) ** 2).sum(0)
        third = len(profile) // 3
        floor = np.partition(profile, third)[third]
        # In heavy noise weak paths do not matter, and a central channel is smoothed best.
        centring = _LEAST_CENTRING + floor * len(profile) / (profile.sum() + 1e-30)
        clear = np.maximum(profile - 3 * floor, 0)
        costs = self._outside @ clear + centring * (self._off_centre @ clear)
        return int(self._delays[costs.argmin()])
