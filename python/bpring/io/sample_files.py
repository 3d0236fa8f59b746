"""One file of interleaved complex samples, read a piece at a time."""

import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from sigmf.sigmffile import dtype_info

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

    def read_into(self, samples: np.ndarray, start: int) -> None:
        """Fill as much of `samples` `(count, channels)` as the file holds from `start` on."""
        with open(self.path, "rb") as file:
            for first, end in self.spans:
                held = (end - first) // self._stride
                count = min(len(samples), held - start)
                if count > 0:
                    file.seek(first + start * self._stride)
                    raw = file.read(count * self._stride)
                    if len(raw) < count * self._stride:
                        raise ValueError(f"{self.path}: it shrank while it was being read")
                    samples[:count] = self._scaled(raw).reshape(count, self.channels)
                    samples = samples[count:]
                start = max(0, start - held)

    def _scaled(self, raw: bytes) -> np.ndarray:
        """Integers come to lie within ±1, as in the sigmf package."""
        values = np.frombuffer(raw, self.component)
        if self.component.kind != "f":
            full_scale = 2.0 ** (8 * self.component.itemsize - 1)
            values = values / full_scale - (self.component.kind == "u")
        with np.errstate(over="ignore", invalid="ignore"):
            return values.astype(np.float32, copy=False).view(np.complex64)
