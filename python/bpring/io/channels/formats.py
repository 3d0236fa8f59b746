"""Tells a file's format from its contents, and lists its variables."""

import gzip
import re
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ..errors import damaged
from . import csi_files
from .card_logs import log_variables
from .hdf5_files import hdf5_variables
from .matlab_files import mat_variables
from .numpy_files import npy_variable, npz_variables
from .text.reading import MAX_TEXT_BYTES, UNNAMED, read_text
from .variables import Variable, Variables

START_BYTES = 1 << 16

_HDF5 = b"\x89HDF\r\n\x1a\n"
_REFUSED = {
    rb"\x80[\x02-\x05]": "a pickle, which is never loaded because it can run code",
    rb"Octave-1-[LB]": "in Octave's binary format; save it with -v7 or -text",
    rb"\x0a\x0d\x0d\x0a.{4}(\x4d\x3c|\x1a\x2b)": "pcapng; convert it with 'editcap -F pcap'",
}


def binary_format(path: Path, start: bytes) -> str | None:
    """The name of a format of arrays that the file's first bytes announce."""
    if start.startswith(b"\x93NUMPY"):
        return "npy"
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "npz"
    if start.startswith(b"MATLAB 7.3") or any(
        start.startswith(_HDF5, k) for k in (0, 512, 1024, 2048)
    ):
        return "hdf5"
    is_version_4 = path.suffix.lower() == ".mat" and start[:20].count(0) > 10
    if start[124:128] in (b"\0\1IM", b"\1\0MI") or start.startswith(b"MATLAB 5") or is_version_4:
        return "mat"
    return None


def start_of(path: Path) -> bytes:
    with open(path, "rb") as file:
        return file.read(START_BYTES)


def read_variables(
    path: Path, wanted: str | None, decimal: str | None, header: str | None
) -> Variables:
    """If a variable is `wanted`, other arrays may be left out."""
    start = start_of(path)
    match binary_format(path, start):
        case "npy":
            return {wanted or UNNAMED: npy_variable(path)}
        case "npz":
            return npz_variables(path)
        case "hdf5":
            return hdf5_variables(path)
        case "mat":
            return mat_variables(path, wanted)
    if start.startswith(csi_files.MAGIC):
        h = csi_files.csi_stack(path, wanted)
        return {wanted or UNNAMED: Variable(h.shape, lambda: h, "known")}
    if log := log_variables(path, start):
        return log
    for pattern, cause in _REFUSED.items():
        if re.match(pattern, start, re.DOTALL):
            raise ValueError(f"it is {cause}")
    return read_text(path, decimal, header)


@contextmanager
def plain_file(path: Path) -> Iterator[Path]:
    """The file itself, or a copy if it is compressed, or a pipe that can be read only once."""
    with ExitStack() as stack:
        file = stack.enter_context(open(path, "rb"))
        is_compressed = file.peek(3).startswith(b"\x1f\x8b\x08")
        if path.is_file() and not is_compressed:
            yield path
            return
        with damaged("gzip"):
            data = (gzip.GzipFile(fileobj=file) if is_compressed else file).read(MAX_TEXT_BYTES + 1)
        if len(data) > MAX_TEXT_BYTES:
            raise ValueError(f"a pipe or a gzip file may carry up to {MAX_TEXT_BYTES >> 20} MiB")
        copy = stack.enter_context(tempfile.NamedTemporaryFile())
        copy.write(data)
        copy.flush()
        del data
        yield Path(copy.name)
