"""NumPy's .npy and .npz files, mapped rather than loaded, and never unpickled."""

import math
import os
import re
import shutil
import tempfile
import zipfile
from functools import partial
from pathlib import Path
from typing import IO

import numpy as np
from numpy.lib import format as npy

from ..errors import damaged
from .variables import Unread, Variable, Variables

MAX_UNPACKED_BYTES = 16 << 30

_PICKLED = (
    "holds pickled Python objects, which are never loaded because they can run code; "
    "save a plain numeric array"
)


def npy_variable(path: Path) -> Variable:
    with open(path, "rb") as file:
        array = _mapped(file)
    return Variable(array.shape, lambda: array)


def npz_variables(path: Path) -> Variables:
    variables: Variables = {}
    with damaged(".npz"), zipfile.ZipFile(path) as archive:
        names = [name for name in archive.namelist() if not re.search(r"/$|(^|/)\._", name)]
        for name in names:
            if not name.endswith(".npy"):
                variables[name] = Unread("is not a .npy file; unpack the archive", False)
                continue
            with archive.open(name) as member:
                shape, _, dtype = _header(member)
            item: Variable | Unread = Variable(shape, partial(_member, path, name))
            if dtype.hasobject:
                item = Unread(_PICKLED)
            elif dtype.kind in "SUMmb" or 0 in shape:
                item = Unread(f"holds no numbers: it is {dtype}, of shape {shape}", False)
            variables[name.removesuffix(".npy")] = item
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
        raise ValueError(f"it {_PICKLED}")
    needed, present = math.prod(shape) * dtype.itemsize, os.fstat(file.fileno()).st_size
    if min(shape, default=1) < 1 or not needed:
        raise ValueError(f"its array is empty, with shape {shape}")
    if file.tell() + needed > present:
        raise ValueError(f"it is cut short: {present:,} of {file.tell() + needed:,} bytes")
    start = file.tell()
    file.seek(start + needed)
    if file.read(4096).strip(b"\0\r\n\x1a "):
        raise ValueError(
            f"{present - start - needed:,} bytes follow its array of shape {shape}, as when "
            "several are saved to one file; save one stack"
        )
    return np.memmap(file, dtype, "r", start, shape, "F" if fortran_order else "C")
