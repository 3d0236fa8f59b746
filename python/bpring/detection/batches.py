"""Cuts broadcast arrays into pieces of bounded size, in the layout that the C++ core takes."""

import math
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from .._arguments import MAX_ANTENNAS, MAX_STREAMS, numeric_array
from .covariance import looks_like_covariance, whitening_filter

_PIECE_BYTES = 4 << 20
# Up to this many channels stay together in a piece, so that they fill the SIMD lanes.
_CHANNELS_KEPT_TOGETHER = 256


@dataclass(frozen=True)
class Batch:
    """Views with the same batch axes. The channel's arrays have length 1 where all are shared."""

    y: np.ndarray
    h: np.ndarray
    noise_var: np.ndarray
    prior: np.ndarray | None
    llr: np.ndarray
    whitening: np.ndarray | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.y.shape[:-1]

    @property
    def channel_shape(self) -> tuple[int, ...]:
        return self.h.shape[:-2]

    def pieces(self, least: int = 1) -> Iterator["Batch"]:
        """At least `least` pieces if it can, each cheap to convert to single precision."""
        vectors, channels = math.prod(self.shape), math.prod(self.channel_shape)
        size = 8 * (self.y.size + self.h.size) + self.llr.nbytes
        if vectors == 1 or (size <= _PIECE_BYTES and least <= 1):
            yield self
            return
        # Cutting a shared axis repeats the work on the channels, so it waits until they are few.
        cut_channels = channels > _CHANNELS_KEPT_TOGETHER or channels == vectors
        axis = next(
            axis
            for axis, length in enumerate(self.shape)
            if length > 1 and (self.channel_shape[axis] > 1) == cut_channels
        )
        middle = self.shape[axis] // 2
        for part in slice(middle), slice(middle, None):
            yield from self._part(axis, part).pieces((least + 1) // 2)

    def _part(self, axis: int, part: slice) -> "Batch":
        def cut(array: np.ndarray) -> np.ndarray:
            return array if array.shape[axis] == 1 else array[(slice(None),) * axis + (part,)]

        prior = None if self.prior is None else cut(self.prior)
        whitening = None if self.whitening is None else cut(self.whitening)
        return Batch(cut(self.y), cut(self.h), cut(self.noise_var), prior, cut(self.llr), whitening)

    def whitened(self) -> "Batch":
        if self.whitening is None:
            return self
        with np.errstate(over="ignore", invalid="ignore"):
            y = np.einsum("...nk,...k->...n", self.whitening, self.y)
            return replace(self, y=y, h=self.whitening @ self.h, whitening=None)

    def in_segments(self) -> tuple["Batch", int]:
        """The batch with its shared axes side by side, and how many channels then rotate."""
        axes = range(len(self.shape))
        shared = [axis for axis in axes if self.channel_shape[axis] < self.shape[axis]]
        last = shared[-1] if shared else -1
        order = sorted(axes, key=lambda axis: (axis > last, axis in shared))

        def moved(array: np.ndarray) -> np.ndarray:
            return array.transpose(*order, *range(len(order), array.ndim))

        prior = None if self.prior is None else moved(self.prior)
        batch = Batch(moved(self.y), moved(self.h), moved(self.noise_var), prior, moved(self.llr))
        return batch, math.prod(self.channel_shape[last + 1 :])


def checked_channel(h: object) -> np.ndarray:
    matrices = numeric_array("h", h)
    if matrices.ndim < 2:
        raise ValueError(f"h must have shape (..., antennas, streams); got {matrices.shape}")
    antennas, streams = matrices.shape[-2:]
    if not (1 <= antennas <= MAX_ANTENNAS and 1 <= streams <= MAX_STREAMS):
        raise ValueError(
            f"h must have 1 to {MAX_ANTENNAS} antennas and 1 to {MAX_STREAMS} streams on its "
            f"last two axes; got shape {matrices.shape}"
        )
    return matrices


def checked_noise(noise_var: object, antennas: int) -> np.ndarray:
    """`(..., 1)` or `(..., antennas)`. An infinite variance switches an antenna off."""
    noise = np.atleast_1d(_real_array("noise_var", noise_var))
    if noise.shape[-1] not in (1, antennas):
        raise ValueError(
            f"noise_var must be one number, or one for each of {antennas} receive antennas; "
            f"got shape {noise.shape}"
        )
    if noise.size and not noise.min() >= 0:
        raise ValueError(f"noise_var must not be negative or NaN; got {noise.min()}")
    return noise


def broadcast(
    y: object, h: np.ndarray, noise_var: object, noise_cov: object, prior: object, bits: int
) -> Batch:
    """Checks the arguments of `Detector.detect` against `h`, and allocates the output."""
    antennas, streams = h.shape[-2:]
    received = numeric_array("y", y)
    if received.shape[-1:] != (antennas,):
        raise ValueError(
            f"y must have shape (..., {antennas}), as h has {antennas} receive antennas; "
            f"got {received.shape}"
        )
    try:
        shape = np.broadcast_shapes(received.shape[:-1], h.shape[:-2])
    except ValueError:
        raise ValueError(f"h {h.shape} does not broadcast against y {received.shape}") from None
    if (noise_var is None) == (noise_cov is None):
        raise ValueError("noise_var or noise_cov must be given, and not both")
    noise = _spread_noise(1.0 if noise_var is None else noise_var, shape, antennas)
    h = _compact(np.broadcast_to(h, (*shape, antennas, streams)), len(shape))
    channel_shape = np.broadcast_shapes(h.shape[:-2], noise.shape[:-1])
    whitening = None
    if noise_cov is not None:
        whitening = whitening_filter(noise_cov, antennas)
        whitening = _spread("noise_cov", whitening, (*shape, antennas, antennas))
        whitening = _compact(whitening, len(shape))
        channel_shape = np.broadcast_shapes(channel_shape, whitening.shape[:-2])
    if noise.size > antennas:
        noise = np.broadcast_to(noise, (*channel_shape, antennas))
    llr = np.empty((*shape, streams, bits), np.float32)
    known = None if prior is None else _real_array("prior", prior)
    if known is not None and known.shape[-2:] != (streams, bits):
        raise ValueError(f"prior must have shape (..., {streams}, {bits}); got {known.shape}")
    return Batch(
        np.broadcast_to(received, (*shape, antennas)),
        np.broadcast_to(h, (*channel_shape, antennas, streams)),
        noise,
        None if known is None else _spread("prior", known, llr.shape),
        llr,
        whitening,
    )


def _spread_noise(noise_var: object, shape: tuple[int, ...], antennas: int) -> np.ndarray:
    given = numeric_array("noise_var", noise_var)
    advice = "for a covariance matrix, give noise_cov= instead"
    try:
        noise = _spread("noise_var", checked_noise(given, antennas), (*shape, antennas))
    except ValueError as error:
        if given.shape[-2:] == (antennas, antennas):
            raise ValueError(f"{error}; {advice}") from None
        raise
    if looks_like_covariance(given, antennas):
        warnings.warn(
            f"noise_var {given.shape} looks like a covariance, but each of its rows is read as "
            f"one vector's variances; {advice}",
            stacklevel=4,
        )
    return _compact(noise, len(shape))


def _real_array(name: str, value: object) -> np.ndarray:
    array = numeric_array(name, value)
    if array.dtype.kind == "c":
        raise ValueError(f"{name} must be real; got complex values")
    return array


def _spread(name: str, array: np.ndarray, shape: tuple[int, ...]) -> np.ndarray:
    try:
        return np.broadcast_to(array, shape)
    except ValueError:
        raise ValueError(f"{name} {array.shape} does not broadcast to {shape}") from None


def _compact(array: np.ndarray, axes: int) -> np.ndarray:
    """Undoes broadcasting on the batch axes, the caller's own included."""
    return array[tuple(slice(None) if stride else slice(1) for stride in array.strides[:axes])]
