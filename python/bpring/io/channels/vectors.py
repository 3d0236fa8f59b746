"""Received vectors from array files, and pairing them with channels a batch at a time."""

import math
import os
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np

from ..errors import AmbiguousFile
from .columns import follow_labels
from .layout import is_real, order_axes
from .stored import StoredArray, open_array
from .variables import SAMPLES

# Gives `count` vectors `(count, N)` from `start` on, and NaN past the end.
VectorReader = Callable[[int, int], np.ndarray]


def open_vectors(
    path: str | os.PathLike[str],
    num_rx: int,
    *,
    variable: str | None = None,
    axes: str | None = None,
    parts: str | None = None,
    decimal: str | None = None,
    header: str | None = None,
) -> StoredArray:
    """Vectors `(..., num_rx)`. The options are those of `read_channel`."""

    def arranged(array: StoredArray, axes: str | None, parts: str | None) -> StoredArray:
        array, _ = follow_labels(array.viewed(np.atleast_1d), parts)
        size = array.shape
        if axes is not None:
            array = order_axes(array, axes, ("rx",))
        elif num_rx == 1 and len(size) == 1:
            array = array.viewed(lambda values: values[:, None])
        else:
            _check_antennas_are_last(array, num_rx, parts is not None)
        if array.shape[-1] != num_rx:
            raise ValueError(f"its shape is {size}, but the channel has {num_rx} receive antennas")
        return array

    options = {"variable": variable, "decimal": decimal, "header": header}
    return open_array(Path(path), SAMPLES, arranged, options | {"axes": axes, "parts": parts})


def _check_antennas_are_last(array: StoredArray, num_rx: int, parts_known: bool) -> None:
    size = array.shape
    last_is_pair = len(size) > 2 and size[-2:] == (num_rx, 2)
    if is_real(array) and not parts_known and (size[-1] == 2 * num_rx or last_is_pair):
        cause = f"its real numbers, of shape {size}, seem to be real and imaginary parts"
        raise AmbiguousFile(cause, "parts", ("pairs", "real" if last_is_pair else "halves"))
    places = [axis for axis, length in enumerate(size) if length == num_rx]
    # MATLAB's users keep vectors in columns as often as in rows.
    if places and (
        size[-1] != num_rx or (array.source == "matlab" and num_rx > 1 and len(places) > 1)
    ):
        orders = [
            ["rx" if axis == place else "time" for axis in range(len(size))] for place in places
        ]
        cause = f"it is not clear which axis of {size} is the antennas"
        raise AmbiguousFile(cause, "axes", [",".join(order) for order in orders])


def vector_reader(array: StoredArray) -> VectorReader:
    leading = array.shape[:-1] or (1,)
    array = array.viewed(np.atleast_2d)

    def read(start: int, count: int) -> np.ndarray:
        vectors = np.full((count, array.shape[-1]), np.nan, complex)
        flat = np.arange(start, min(start + count, math.prod(leading)))
        index = (
            (slice(start, start + count),) if len(leading) == 1 else np.unravel_index(flat, leading)
        )
        vectors[: len(flat)] = array.load(index)
        return vectors

    return read


def batches(
    read: VectorReader, grid: tuple[int, ...], total: int, channel: StoredArray, most: int
) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """(y, h) for `Detector.detect`, up to `most` vectors at a time, until `total` have been given.

    The vectors fill `grid` in C order, and the channel's leading axes broadcast against it. Those
    axes stay unexpanded, so that the detector prepares each matrix once a batch.
    """
    grid = grid or (1,)
    channel = channel.viewed(lambda values: values[(None,) * (len(grid) + 2 - values.ndim)])
    cut = next(axis for axis in range(len(grid)) if math.prod(grid[axis + 1 :]) <= most)
    inner = grid[cut + 1 :]
    step, done = most // math.prod(inner), 0
    for outer in np.ndindex(*grid[:cut]):
        fixed = [index % length for index, length in zip(outer, channel.shape, strict=False)]
        for first in range(0, grid[cut], step):
            if done >= total:
                return
            shape = (min(step, grid[cut] - first), *inner)
            span = slice(first, first + shape[0]) if channel.shape[cut] > 1 else slice(None)
            yield read(done, math.prod(shape)).reshape(*shape, -1), channel.load((*fixed, span))
            done += math.prod(shape)
