"""Opens a file of numbers, whatever its format, and picks one array from it."""

import mmap
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from ..errors import naming, with_working_advice
from .formats import plain_file, read_variables
from .variables import Role, Variable, Variables, choose, part_fields

T = TypeVar("T")


@dataclass(frozen=True)
class StoredArray:
    """Numbers that may still be on disk: `values`, plus j times `imaginary` if that is apart.

    `source` says how the axes lie: as is usual in "numpy", "matlab" or "text"; as "pages" that were
    listed as H(:,:,k); "transposed", by the rows' labels; or "known" to be as ours are.
    Only text has column `labels`, and a `block_height` if it seems to be a stack.
    """

    values: np.ndarray
    imaginary: np.ndarray | None = None
    source: str = "numpy"
    labels: tuple[str, ...] = ()
    block_height: int | None = None

    @property
    def shape(self) -> tuple[int, ...]:
        return self.values.shape

    def viewed(self, view: Callable[[np.ndarray], np.ndarray]) -> "StoredArray":
        """The same numbers, sliced or with their axes rearranged."""
        imaginary = None if self.imaginary is None else view(self.imaginary)
        return replace(self, values=view(self.values), imaginary=imaginary)

    def load(self, index: tuple = (), dtype: type = complex) -> np.ndarray:
        """A complex copy of the part at `index`. The file's pages do not stay in memory."""
        with np.errstate(over="ignore", invalid="ignore"):
            part: np.ndarray = np.array(self.values[index], dtype, order="C")
            if self.imaginary is not None:
                part.imag = self.imaginary[index]
        for owner in (self.values, self.imaginary):
            while isinstance(owner, np.ndarray):
                owner = owner.base
            if isinstance(owner, mmap.mmap) and hasattr(mmap, "MADV_DONTNEED"):
                owner.madvise(mmap.MADV_DONTNEED)
        return part


def open_array(
    path: Path, role: Role, arrange: Callable[..., T], options: dict[str, str | None]
) -> T:
    """`arrange(array, **options)`, without those that pick the array or parse text."""

    def from_variables(variables: Variables, variable: str | None = None, **rest: Any) -> T:
        return arrange(joined(choose(variables, variable, role)), **rest)

    return open_variables(path, from_variables, options)


def open_variables(path: Path, use: Callable[..., T], options: dict[str, str | None]) -> T:
    """`use(variables, **options)`, without `decimal` and `header`, which say how to parse text."""
    with naming(path), plain_file(path) as plain:
        read = cache(partial(read_variables, plain))

        def attempt(decimal: str | None = None, header: str | None = None, **rest: Any) -> T:
            return use(read(options.get("variable") and rest["variable"], decimal, header), **rest)

        return with_working_advice(attempt, options)


def joined(variables: list[Variable]) -> StoredArray:
    """One variable's numbers, or those of a real and an imaginary part."""
    arrays, first = [item.load() for item in variables], variables[0]
    if len(arrays) == 1 and (fields := part_fields(arrays[0].dtype)):
        arrays = [arrays[0][field] for field in fields]
    for array in arrays:
        if array.dtype.kind not in "iufc":
            raise ValueError(f"it holds {array.dtype} values, not numbers")
    if len(arrays) == 2 and (
        arrays[0].shape != arrays[1].shape or any(map(np.iscomplexobj, arrays))
    ):
        raise ValueError("the real and imaginary parts must be real arrays of one shape")
    imaginary = arrays[1] if len(arrays) == 2 else None
    return StoredArray(arrays[0], imaginary, first.source, first.labels, first.block_height)
