"""The channel file of `bpring wifi --csi`: a record for each frame. See docs/wifi.md."""

import math
import os
import re
import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from typing import BinaryIO

import numpy as np

from ..errors import AmbiguousFile, naming
from .variables import MAX_ENTRIES

MAGIC = b"BPRING-CSI\r\n"
VERSION = 1
OPENING = MAGIC + VERSION.to_bytes(4, "little")

_FORMATS = ("legacy", "ht", "vht")
_HEAD = struct.Struct("<q6sBBBBBBf")
_CRC_BYTES = 4
_SUBCARRIERS = (52, 56)
_HAS_TRANSMITTER, _IS_INTACT, _IS_SMOOTH = 1, 2, 4
_MOST_CHOICES_SHOWN = 6
_ENOUGH_FRAMES = 1000


@dataclass(frozen=True, eq=False)
class CsiRecord:
    """One frame's channel.

    Attributes:
        transmitter: its address, or None if no intact MPDU gave one.
        intact: whether every MPDU's FCS held.
        smooth: False if the sender beamformed, or otherwise forbade smoothing.
        channel: complex64 `(subcarriers, antennas, space-time streams)`.
    """

    time_ns: int
    transmitter: str | None
    snr_db: float
    format: str
    mcs: int
    intact: bool
    smooth: bool
    channel: np.ndarray

    @property
    def subcarriers(self) -> np.ndarray:
        """Their numbers, which are 312.5 kHz apart."""
        edge = len(self.channel) // 2
        return np.r_[-edge:0, 1 : edge + 1]

    @property
    def size(self) -> str:
        """Antennas by streams, as in "4x2"."""
        return "{}x{}".format(*self.channel.shape[1:])

    def packed(self) -> bytes:
        address = bytes.fromhex((self.transmitter or "").replace(":", ""))
        flags = _HAS_TRANSMITTER * bool(address) | _IS_INTACT * self.intact
        flags |= _IS_SMOOTH * self.smooth
        kind = _FORMATS.index(self.format), self.mcs, flags
        body = _HEAD.pack(self.time_ns, address, *kind, *self.channel.shape, self.snr_db)
        body += self.channel.astype("<c8", copy=False).tobytes()
        return body + zlib.crc32(body).to_bytes(_CRC_BYTES, "little")


def read_csi(path: str | os.PathLike[str]) -> Iterator[CsiRecord]:
    """Each frame's record in turn. One that was still being written at the end is left out."""
    with open(path, "rb") as file, naming(path):
        yield from _records(file)


def csi_stack(path: str | os.PathLike[str], wanted: str | None) -> np.ndarray:
    """`(frames, subcarriers, antennas, streams)`, on the subcarriers that all those frames have.

    `wanted` has any of these, with commas between: a size such as "2x2", a transmitter's address,
    and the most frames to take, evenly spread. Without a size, it is that with the most streams.
    """
    terms = {term.strip().lower() for term in wanted.split(",")} if wanted else set()
    limits = {term for term in terms if re.fullmatch("[1-9][0-9]{0,11}", term)}
    terms -= limits

    def is_wanted(record: CsiRecord) -> bool:
        return terms <= {record.size, record.transmitter} and np.isfinite(record.channel).all()

    with open(path, "rb") as file:
        shapes = Counter(record.channel.shape for record in _records(file) if is_wanted(record))
        if not shapes:
            raise _nothing_to_read(file, wanted)
        size = max((shape[1:] for shape in shapes), key=lambda size: size[::-1])
        counts = {shape[0]: count for shape, count in shapes.items() if shape[1:] == size}
        total = sum(counts.values())
        shape = min([total, *map(int, limits)]), min(counts), *size
        if math.prod(shape) > MAX_ENTRIES:
            cause = f"its {shape[0]:,} frames are too many to hold, but some of them will do"
            fewer = min(_ENOUGH_FRAMES, MAX_ENTRIES // math.prod(shape[1:]))
            raise AmbiguousFile(cause, "variable", [",".join([*sorted(terms), str(fewer)])])
        stack = np.zeros(shape, np.complex64)
        found = (r.channel for r in _records(file) if r.channel.shape[1:] == size and is_wanted(r))
        chosen = (each for index, each in enumerate(found) if index * shape[0] % total < shape[0])
        # The file may have grown since it was counted.
        for row, channel in zip(stack, chosen, strict=False):
            spare = (len(channel) - len(row)) // 2
            row[:] = channel[spare : spare + len(row)]
    return stack


def _records(file: BinaryIO) -> Iterator[CsiRecord]:
    file.seek(0)
    opening = file.read(len(OPENING))
    if len(opening) < len(OPENING) or not opening.startswith(MAGIC):
        raise ValueError("it is not a channel file of `bpring wifi --csi`")
    if opening != OPENING:
        version = int.from_bytes(opening[len(MAGIC) :], "little")
        raise ValueError(f"its format has version {version}, and this release reads {VERSION}")
    while len(head := file.read(_HEAD.size)) == _HEAD.size:
        start = file.tell() - _HEAD.size
        time_ns, address, kind, mcs, flags, *shape, snr_db = _HEAD.unpack(head)
        if kind >= len(_FORMATS) or shape[0] not in _SUBCARRIERS or not min(shape[1:]) > 0:
            return _check_is_end(file, start)
        size = 8 * shape[0] * shape[1] * shape[2]
        if len(rest := file.read(size + _CRC_BYTES)) < size + _CRC_BYTES and max(shape[1:]) <= 8:
            return None
        if zlib.crc32(head + rest[:size]).to_bytes(_CRC_BYTES, "little") != rest[size:]:
            return _check_is_end(file, start)
        yield CsiRecord(
            time_ns,
            address.hex(":") if flags & _HAS_TRANSMITTER else None,
            snr_db,
            _FORMATS[kind],
            mcs,
            bool(flags & _IS_INTACT),
            bool(flags & _IS_SMOOTH),
            np.frombuffer(rest, "<c8", size // 8).reshape(shape).copy(),
        )
    return None


def _check_is_end(file: BinaryIO, start: int) -> None:
    """After a power cut, a file may end in zeros that begin within a record."""
    file.seek(-1, os.SEEK_CUR)
    while block := file.read(1 << 20):
        if block.strip(b"\0"):
            raise ValueError(f"its record at byte {start:,} is damaged; those before it are whole")


def _nothing_to_read(file: BinaryIO, wanted: str | None) -> ValueError:
    sizes: Counter[str] = Counter()
    senders: Counter[str] = Counter()
    for record in _records(file):
        sizes[record.size] += 1
        senders.update([record.transmitter] if record.transmitter else [])
    if not (wanted and sizes):
        return ValueError("it holds no frames")
    choices = [name for name, _ in sizes.most_common() + senders.most_common(_MOST_CHOICES_SHOWN)]
    return AmbiguousFile(f"it has no frames of {wanted!r}", "variable", choices)
