"""Opens a file of numbers, whatever its format, and picks one array from it."""

import mmap
import re
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import numpy as np

from ..errors import AmbiguousFile
from . import csi_files
from .matlab_files import hdf5_variables, mat_variables
from .numpy_files import npy_variable, npz_variables
from .text.reading import MAX_TEXT_BYTES, read_text
from .variables import Variable

_MOST_NAMES_SHOWN = 6


@dataclass(frozen=True)
class StoredArray:
    """Numbers that may still be on disk: `values`, plus j times `imaginary` if that is apart.

    `source` is "numpy", "matlab", "csi" or "text". Only text has `labels` and a `block_height`.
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
    path: Path, variable: str | None, decimal: str | None, header: str | None
) -> StoredArray:
    """The format is told from the contents, not from the suffix."""
    with open(path, "rb") as file:
        start = file.read(128)
        if not path.is_file():  # A pipe can be read only once.
            with tempfile.NamedTemporaryFile() as copy:
                copy.write(start + file.read(MAX_TEXT_BYTES))
                if file.read(1):
                    raise ValueError(f"a pipe may carry up to {MAX_TEXT_BYTES >> 20} MiB")
                copy.flush()
                return open_array(Path(copy.name), variable, decimal, header)
    if start.startswith(csi_files.MAGIC):
        return StoredArray(csi_files.csi_stack(path, variable), source="csi")
    if start.startswith(b"\x93NUMPY"):
        return _joined([npy_variable(path)], "numpy")
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return _pick(npz_variables(path), variable, "numpy")
    if start.startswith(b"MATLAB 7.3 MAT-file"):
        return _pick(hdf5_variables(path), variable, "matlab")
    is_version_4 = path.suffix.lower() == ".mat" and start[:20].count(0) > 10
    if start[124:] in (b"\0\1IM", b"\1\0MI") or start.startswith(b"MATLAB 5") or is_version_4:
        return _pick(mat_variables(path, variable), variable, "matlab")
    if re.match(rb"\x80[\x02-\x05]", start):
        raise ValueError("it is a pickle, which is never loaded because it can run code")
    tables = read_text(path, decimal, header)
    variables = {
        name: Variable(table.values.shape, partial(np.asarray, table.values))
        for name, table in tables.items()
    }
    names = _chosen(variables, variable)
    table = tables[names[0]]
    array = _joined([variables[name] for name in names], "text")
    return replace(array, labels=table.labels, block_height=table.block_height)


def _pick(variables: dict[str, Variable], variable: str | None, source: str) -> StoredArray:
    return _joined([variables[name] for name in _chosen(variables, variable)], source)


def _chosen(variables: dict[str, Variable], wanted: str | None) -> list[str]:
    """One name, or those of a real and an imaginary part."""
    if not variables:
        raise ValueError("it holds no numbers")
    # A single number beside a matrix is a setting, such as an SNR.
    arrays = [name for name, item in variables.items() if max(item.shape, default=1) > 1]
    candidates = (arrays or list(variables))[:_MOST_NAMES_SHOWN]
    listing = ", ".join(f"{name} {variables[name].shape}" for name in candidates)
    if wanted is not None:
        names = [name.strip() for name in wanted.split(",")]
        if len(names) > 2 or not all(name in variables for name in names):
            raise AmbiguousFile(f"it has no {wanted!r}, but {listing}", "variable", candidates)
        return names
    if len(candidates) == 1:
        return candidates
    real, imaginary = (
        [name for name in candidates if re.search(ending, name, re.IGNORECASE)]
        for ending in ("r(e|eal)?$|^re", "i(m|mag)?$|^im")
    )
    pair = [f"{real[0]},{imaginary[0]}"] if real and imaginary and real != imaginary else []
    raise AmbiguousFile(f"it holds several variables: {listing}", "variable", pair + candidates)


def _joined(variables: list[Variable], source: str) -> StoredArray:
    arrays = [item.load() for item in variables]
    fields = arrays[0].dtype.names
    if len(arrays) == 1 and fields in (("real", "imag"), ("re", "im"), ("r", "i")):
        arrays = [arrays[0][field] for field in fields]
    for array in arrays:
        if array.dtype.kind not in "iufc":
            raise ValueError(f"it holds {array.dtype} values, not numbers")
        if array.size == 0:
            raise ValueError(f"its array is empty, with shape {array.shape}")
    if source == "text":
        arrays = [array if array.imag.any() else array.real for array in arrays]
    if len(arrays) == 1:
        return StoredArray(arrays[0], None, source)
    if arrays[0].shape != arrays[1].shape or any(map(np.iscomplexobj, arrays)):
        raise ValueError("the real and imaginary parts must be real arrays of one shape")
    return StoredArray(arrays[0], arrays[1], source)
