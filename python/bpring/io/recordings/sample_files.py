"""One file of interleaved complex samples, read a piece at a time."""

from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from io import BufferedReader
from itertools import accumulate
from pathlib import Path

import numpy as np

from .datatypes import INT24
from .timing import Timing

_EXCERPT_BYTES, _EXCERPT_PIECES, _MOST_SEARCHED_BYTES = 1 << 13, 16, 1 << 24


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

    @cached_property
    def _starts(self) -> list[int]:
        """The first sample of each span, and then the length."""
        return [0, *accumulate((end - first) // self._stride for first, end in self.spans)]

    @property
    def length(self) -> int:
        """Whole samples in each channel."""
        return self._starts[-1]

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

    def _places(self, start: int, count: int) -> Iterator[tuple[int, int]]:
        """Where those of the samples are that the file holds: (first byte, samples)."""
        span, end = bisect_right(self._starts, start) - 1, min(start + count, self.length)
        while start < end:
            stop = min(end, self._starts[span + 1])
            if stop > start:
                yield (
                    self.spans[span][0] + (start - self._starts[span]) * self._stride,
                    stop - start,
                )
            start, span = stop, span + 1

    def keeping(self, runs: Iterable[tuple[int, int]], timing: Timing) -> "SampleFile":
        """The same file, with only these runs of samples: (start, count)."""
        places = (place for run in runs for place in self._places(*run))
        spans = tuple((first, first + count * self._stride) for first, count in places)
        return replace(self, spans=spans, timing=timing)

    def excerpt(self) -> bytes:
        """Pieces from all over the file, each from where its digital silence ends."""
        pieces, part = [], max(-(-self.length // _EXCERPT_PIECES), _EXCERPT_BYTES // self._stride)
        with open(self.path, "rb") as file:
            for start in range(0, self.length, part):
                for first, count in self._places(start, part):
                    file.seek(first)
                    if piece := _first_sound(file, min(count * self._stride, _MOST_SEARCHED_BYTES)):
                        pieces.append(piece)
                        break
        return b"".join(pieces)

    def read_into(self, samples: np.ndarray, start: int) -> int:
        """Fill as much of `samples` `(count, channels)` as the file holds, and return how much."""
        done = 0
        with open(self.path, "rb") as file:
            for first, count in self._places(start, len(samples)):
                file.seek(first)
                self._convert(file, samples[done : done + count])
                done += count
        return done

    def _convert(self, file: BufferedReader, samples: np.ndarray) -> None:
        in_place = samples.flags.c_contiguous
        floats = (samples if in_place else np.empty(samples.shape, np.complex64)).view(np.float32)
        stored = floats if self.component == np.float32 else np.empty(floats.shape, self.component)
        if file.readinto(stored.view(np.uint8).data) < stored.nbytes:
            raise ValueError(f"{self.path}: it shrank while it was being read")
        if stored is not floats:
            with np.errstate(over="ignore", invalid="ignore"):
                floats[:] = _widened(stored) if self.component == INT24 else stored
        if self.component.kind != "f":
            floats *= self._step
        if self.component.kind == "u":
            floats -= 1
        if not in_place:
            samples[:] = floats.view(np.complex64)


def _widened(packed: np.ndarray) -> np.ndarray:
    """24-bit integers as 32-bit ones."""
    padded = np.zeros((*packed.shape, 4), np.uint8)
    padded[..., 1:] = packed.view(np.uint8).reshape(*packed.shape, 3)
    return padded.view("<i4")[..., 0] >> 8


def _first_sound(file: BufferedReader, size: int) -> bytes:
    for done in range(0, size, _EXCERPT_BYTES):
        piece = file.read(min(_EXCERPT_BYTES, size - done))
        if piece != bytes(len(piece)):
            return piece[: len(piece) // 16 * 16]
    return b""
