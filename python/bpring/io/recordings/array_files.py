"""Samples in a file of arrays, such as .npy or .mat."""

import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..._arguments import MAX_ANTENNAS
from ..channels.columns import follow_labels
from ..channels.layout import is_real, order_axes
from ..channels.stored import StoredArray, joined, open_variables
from ..channels.variables import SAMPLES, Variable, Variables, choose
from ..errors import AmbiguousFile
from .timing import Capture, Timing

_RATE_NAMES = ("fs", "sample_rate", "samplerate", "samp_rate", "sampling_rate")
_FREQUENCY_NAMES = ("fc", "frequency", "center_freq", "center_frequency", "centerfrequency")


@dataclass(frozen=True)
class ArrayFile:
    """Does for an array `(samples, antennas)` what a `SampleFile` does for bytes."""

    path: Path
    array: StoredArray
    timing: Timing
    ends_mid_sample = False

    @property
    def length(self) -> int:
        return self.array.shape[0]

    @property
    def channels(self) -> int:
        return self.array.shape[1]

    @property
    def full_scale(self) -> float | None:
        stored = self.array.values.dtype
        return float(np.iinfo(stored).max) if stored.kind in "iu" else None

    def read_into(self, samples: np.ndarray, start: int) -> int:
        part = self.array.load((slice(start, start + len(samples)),), np.complex64)
        samples[: len(part)] = part
        return len(part)


def open_array_file(path: Path, options: dict[str, str | None]) -> ArrayFile:
    """`options` are those of `read_channel`, without `shape`."""

    def arranged(
        variables: Variables,
        variable: str | None = None,
        axes: str | None = None,
        parts: str | None = None,
    ) -> ArrayFile:
        chosen = choose(variables if variable else _complex_ones(variables), variable, SAMPLES)
        rate, frequency = (_setting(variables, names) for names in (_RATE_NAMES, _FREQUENCY_NAMES))
        timing = Timing(rate, (Capture(0, frequency=frequency),))
        return ArrayFile(path, _by_antenna(_complex(joined(chosen), parts), axes), timing)

    return open_variables(path, arranged, options)


def _complex_ones(variables: Variables) -> Variables:
    """Beside complex samples, real arrays are something else, such as their times."""
    arrays = {
        k: v for k, v in variables.items() if isinstance(v, Variable) and math.prod(v.shape) > 1
    }
    real = {
        name for name, item in arrays.items() if len(arrays) > 1 and item.load().dtype.kind in "iuf"
    }
    return (
        variables
        if len(real) == len(arrays)
        else {k: v for k, v in variables.items() if k not in real}
    )


def _setting(variables: Variables, names: tuple[str, ...]) -> float | None:
    for name, item in variables.items():
        if (
            name.rpartition(".")[2].lower() in names
            and isinstance(item, Variable)
            and math.prod(item.shape) == 1
        ):
            value = item.load()
            if value.dtype.kind in "iuf" and 0 < value.item() < math.inf:
                return float(value.item())
    return None


def _complex(array: StoredArray, parts: str | None) -> StoredArray:
    array = array.viewed(np.atleast_1d)
    if (
        is_real(array)
        and len(array.shape) == 2
        and array.shape[0] < array.shape[1]
        and not array.labels
    ):
        array = array.viewed(np.transpose)
    array, _ = follow_labels(array, parts)
    if is_real(array) and parts is None:
        if len(array.shape) > 1 and array.shape[-1] == 2:
            return follow_labels(array, "pairs")[0]
        cause = f"its numbers, of shape {array.shape}, are real, and complex samples are needed"
        raise AmbiguousFile(cause, "parts", ("pairs", "halves"))
    return array


def _by_antenna(array: StoredArray, axes: str | None) -> StoredArray:
    size = array.shape
    if axes is not None:
        array = order_axes(array, axes, ("rx",))
        array = array.viewed(
            lambda values: values.squeeze(
                tuple(k for k, n in enumerate(values.shape[:-1]) if n == 1)
            )
        )
    else:
        array = array.viewed(lambda values: np.atleast_2d(values.squeeze()))
        if array.shape[0] < array.shape[-1]:
            array = array.viewed(np.transpose)
    if len(array.shape) != 2 or array.shape[1] > MAX_ANTENNAS:
        raise ValueError(f"its shape {size} is not one of samples by up to {MAX_ANTENNAS} antennas")
    return array
