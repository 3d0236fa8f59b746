"""NumPy's .npy and .npz files, mapped rather than loaded, and never unpickled."""

import math
import os
import shutil
import tempfile
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..errors import damaged
from .variables import Variable

MAX_UNPACKED_BYTES = 16 << 30


def npy_variable(path: Path) -> Variable:
    with open(path, "rb") as file:
        array = _mapped(file)
    return Variable(array.shape, lambda: array)


def npz_variables(path: Path) -> dict[str, Variable]:
    variables = {}
    with damaged(".npz"), zipfile.ZipFile(path) as archive:
        names = archive.namelist()
        for name in (name for name in names if name.endswith(".npy")):
            with archive.open(name) as member:
                shape, _, dtype = _header(member)
            if dtype.kind not in "SUMm":
                variables[name.removesuffix(".npy")] = Variable(shape, partial(_member, path, name))
    if "[Content_Types].xml" in names or "content.xml" in names:
        raise ValueError("it is a spreadsheet or another office document; save it as CSV")
    return variables


def _member(path: Path, name: str) -> np.ndarray:
    """Unpacked to a temporary file, so that memory does not limit its size."""
    with zipfile.ZipFile(path) as archive, tempfile.TemporaryFile() as unpacked:
        if archive.getinfo(name).file_size > MAX_UNPACKED_BYTES:
            raise ValueError(
                f"{name} unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB; save it as .npy"
            )
        with damaged(".npz"), archive.open(name) as member:
            shutil.copyfileobj(member, unpacked)
        unpacked.seek(0)
        return _mapped(unpacked)


def _header(file: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype]:
    first_version = npy.read_magic(file) == (1, 0)
    return (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(file)


def _mapped(file: IO[bytes]) -> np.ndarray:
    with damaged(".npy"):
        shape, fortran_order, dtype = _header(file)
    if dtype.hasobject:
        raise ValueError(
            "it holds pickled Python objects, which are never loaded because they can run code; "
            "save a plain numeric array"
        )
    needed, present = math.prod(shape) * dtype.itemsize, os.fstat(file.fileno()).st_size
    if min(shape, default=1) < 1 or not needed:
        raise ValueError(f"its array is empty, with shape {shape}")
    if file.tell() + needed > present:
        raise ValueError(f"it is cut short: {present:,} of {file.tell() + needed:,} bytes")
    return np.memmap(file, dtype, "r", file.tell(), shape, "F" if fortran_order else "C")
