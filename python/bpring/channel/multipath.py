"""Echoes between several antennas, which may fade as things move."""

from typing import Any

import numpy as np

from .. import _channel
from .._arguments import numeric_array, real
from .fading import complex_normal

MAX_TAPS = 1024
MAX_DOPPLER = 1e-3

_RAYS = 16
_KNOT_SAMPLES = 64  # the taps move in straight lines for this long
_STILL_SAMPLES = 2048  # of each antenna, which stay in the cache
_PIECE_VALUES = 1 << 20


class Multipath:
    """Clarke's model: each tap is a sum of rays that turn at up to `doppler` cycles a sample."""

    def __init__(
        self, shape: tuple[int, int], h: Any, profile_db: Any, rngs: list[np.random.Generator]
    ) -> None:
        self._shape, (self._tap_rng, self._ray_rng) = shape, rngs
        self._sizes = np.sqrt(_tap_powers(profile_db) / shape[1])[:, None, None]
        self._is_random, self._doppler = h is None, 0.0
        if h is None:
            self.redraw()
        else:
            self._hold(_given_taps(h, *shape))
            self._sizes = abs(self.taps)
        self._recent = np.zeros((shape[1], len(self.taps) - 1), np.complex64)

    def set_doppler(self, doppler: float) -> None:
        self._doppler = real("doppler", doppler, 0, MAX_DOPPLER)

    def redraw(self) -> None:
        """New random taps. Given ones stay."""
        if self._is_random:
            white = complex_normal(self._tap_rng, (len(self._sizes), *self._shape))
            self._hold((self._sizes * white).astype(np.complex64))

    def push(self, rows: np.ndarray) -> np.ndarray:
        """From `(num_tx, count)` to `(num_rx, count)`."""
        piece = _KNOT_SAMPLES * max(1, _PIECE_VALUES // (_RAYS * self.taps.size))
        parts = np.split(rows, range(piece, rows.shape[1], piece), 1) if self._doppler else [rows]
        return np.concatenate([self._echo(part) for part in parts], axis=1)

    def flush(self) -> np.ndarray:
        return self.push(np.zeros_like(self._recent))

    def _hold(self, taps: np.ndarray) -> None:
        self.taps, self._past_knot = taps, 0
        self._rays: np.ndarray | None = None

    def _echo(self, rows: np.ndarray) -> np.ndarray:
        joined = np.ascontiguousarray(np.concatenate([self._recent, rows], axis=1))
        self._recent = joined[:, rows.shape[1] :].copy()
        if not self._doppler:
            return _channel.echo(joined, self.taps[None], _STILL_SAMPLES, 0)
        skipped = self._past_knot
        passed, self._past_knot = divmod(skipped + rows.shape[1], _KNOT_SAMPLES)
        return _channel.echo(joined, self._knots(passed), _KNOT_SAMPLES, skipped)

    def _knots(self, passed: int) -> np.ndarray:
        """The taps at this knot, at the `passed` that follow and at one more."""
        rng, shape = self._ray_rng, (_RAYS, *self.taps.shape)
        if self._rays is None:
            # Random rays, among those that add up to the taps as they are.
            rays = self._sizes * complex_normal(rng, shape) / np.sqrt(_RAYS)
            self._rays = rays + (self.taps - rays.sum(0)) / _RAYS
            sectors = np.arange(_RAYS).reshape(-1, 1, 1, 1) + rng.random(shape)
            self._turns = 2 * np.pi * _KNOT_SAMPLES * np.cos(np.pi * sectors / _RAYS)
        rays = np.empty((passed + 2, *shape), complex)
        rays[0], rays[1:] = self._rays, np.exp(1j * self._doppler * self._turns)
        np.cumprod(rays, axis=0, out=rays)
        knots = rays.sum(1).astype(np.complex64)
        self._rays, self.taps = rays[passed].copy(), knots[passed].copy()
        return knots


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
