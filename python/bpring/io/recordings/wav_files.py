"""WAV files, whose channels are I and Q of each antenna in turn.

SciPy's reader loads 24-bit files whole, and refuses those that a recorder left unfinished.
"""

import re
import struct
from pathlib import Path

import numpy as np

from ..._arguments import MAX_ANTENNAS
from ..errors import damaged
from .datatypes import INT24
from .sample_files import SampleFile
from .timing import Timing

_INTEGER, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_TYPES = {(_INTEGER, 1): "u1", (_INTEGER, 2): "i2", (_INTEGER, 4): "i4"}
_TYPES |= {(_FLOAT, 4): "f4", (_FLOAT, 8): "f8"}
_UNKNOWN_SIZE = 0xFFFFFFFF


def is_wav(start: bytes) -> bool:
    return start[:4] in (b"RIFF", b"RIFX", b"RF64", b"BW64") and start[8:12] == b"WAVE"


def open_wav(path: Path) -> SampleFile:
    with open(path, "rb") as file, damaged("WAV"):
        order, chunks = ">" if file.read(12).startswith(b"RIFX") else "<", {}
        while True:
            if len(header := file.read(8)) < 8:
                raise ValueError("it has no data chunk")
            (name, size), first = struct.unpack(f"{order}4sI", header), file.tell()
            if name == b"data":
                break
            chunks[name] = file.read(min(size, 64))
            file.seek(first + size + size % 2)
        code, tracks, rate, _, frame = struct.unpack_from(f"{order}HHIIH", chunks[b"fmt "])
        if code == _EXTENSIBLE:
            (code,) = struct.unpack_from(f"{order}I", chunks[b"fmt "], 24)
        if size == _UNKNOWN_SIZE and b"ds64" in chunks:
            (size,) = struct.unpack_from("<Q", chunks[b"ds64"], 8)
        # A recorder that was stopped, or that passed 4 GiB, leaves a size that is too small.
        file.seek(first + size + size % 2)
        is_followed = re.match(rb"[A-Za-z_][\w ]{3}.{3}\0|ID3|TAG|.?\Z", file.read(8), re.DOTALL)
        end = min(first + size, path.stat().st_size) if is_followed else path.stat().st_size
    if tracks % 2 or not 0 < tracks <= 2 * MAX_ANTENNAS:
        raise ValueError(f"it has {tracks} channels, and each antenna needs two: I, then Q")
    kind = code, frame // tracks
    if frame % tracks or (kind not in _TYPES and (kind, order) != ((_INTEGER, 3), "<")):
        raise ValueError(f"its format, {code}, is not one of plain integers or floats")
    component = np.dtype(order + _TYPES[kind]) if kind in _TYPES else INT24
    return SampleFile(path, component, tracks // 2, ((first, end),), Timing(float(rate) or None))
