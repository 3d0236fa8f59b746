"""One file of interleaved complex samples, read a piece at a time."""

import re
from dataclasses import dataclass, field
from io import BufferedReader
from pathlib import Path

import numpy as np
from sigmf.sigmffile import dtype_info

from .timing import Timing

# UHD's and GNU Radio's names for SigMF's types.
_ALIASES = {"fc64": "cf64", "fc32": "cf32", "sc16": "ci16", "sc8": "ci8", "complex64": "cf32"}
_COMPLEX_TYPE = re.compile(r"c(?:(?:f64|f32|[iu]32|[iu]16)(?P<order>_[lb]e)?|[iu]8(?:_[lb]e)?)")


def component_type(datatype: str) -> np.dtype:
    """The type of each I and each Q in a SigMF type such as "ci16_le"."""
    name = _ALIASES.get(str(datatype).lower(), str(datatype).lower())
    match = _COMPLEX_TYPE.fullmatch(name)
    if not match:
        kind = "real, and complex samples are needed" if name[:1] == "r" else "unknown"
        raise ValueError(
            f"datatype {datatype!r} is {kind}: cf64, cf32, ci32, ci16, ci8, cu32, cu16 or cu8, "
            "with _le or _be"
        )
    return dtype_info(name if "_" in name else f"{name}_le")["component_dtype"]


@dataclass(frozen=True)
class SampleFile:
    """`spans` are the runs of samples between any headers: (first byte, end byte)."""

    path: Path
    component: np.dtype
    channels: int
    spans: tuple[tuple[int, int], ...]
    timing: Timing = field(default_factory=Timing)

    @property
    def _stride(self) -> int:
        return 2 * self.component.itemsize * self.channels

    @property
    def length(self) -> int:
        """Whole samples in each channel."""
        return sum((end - first) // self._stride for first, end in self.spans)

    @property
    def ends_mid_sample(self) -> bool:
        return any((end - first) % self._stride for first, end in self.spans)

    @property
    def full_scale(self) -> float | None:
        return None if self.component.kind == "f" else 1 - self._step

    @property
    def _step(self) -> float:
        """Integers come to lie within ±1, as in the sigmf package."""
        return 2.0 ** (1 - 8 * self.component.itemsize)

    def read_into(self, samples: np.ndarray, start: int) -> int:
        """Fill as much of `samples` `(count, channels)` as the file holds, and return how much."""
        done = 0
        with open(self.path, "rb") as file:
            for first, end in self.spans:
                held = (end - first) // self._stride
                count = min(len(samples) - done, held - start)
                if count > 0:
                    file.seek(first + start * self._stride)
                    self._convert(file, samples[done : done + count])
                    done += count
                start = max(0, start - held)
        return done

    def _convert(self, file: BufferedReader, samples: np.ndarray) -> None:
        in_place = samples.flags.c_contiguous
        floats = (samples if in_place else np.empty(samples.shape, np.complex64)).view(np.float32)
        stored = floats if self.component == np.float32 else np.empty(floats.shape, self.component)
        if file.readinto(stored.data) < stored.nbytes:
            raise ValueError(f"{self.path}: it shrank while it was being read")
        if stored is not floats:
            with np.errstate(over="ignore", invalid="ignore"):
                floats[:] = stored
        if self.component.kind != "f":
            floats *= self._step
        if self.component.kind == "u":
            floats -= 1
        if not in_place:
            samples[:] = floats.view(np.complex64)
