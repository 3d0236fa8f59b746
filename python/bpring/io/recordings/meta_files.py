"""What GNU Radio's File Meta Sink writes: segments of samples, each with a header.

The headers are serialised PMT dictionaries, inline or in FILE.hdr. Their few keys are looked up
here, since recordings must open without GNU Radio.
"""

import math
import mmap
import re
import struct
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..._arguments import MAX_ANTENNAS
from ..errors import AmbiguousFile, damaged
from .datatypes import component_type, type_name
from .sample_files import SampleFile
from .timing import Capture, Timing

_BEGINNING = re.compile(rb"[\x07\x09]\x07\x02\0[\x04-\x07](strt|bytes|cplx|type|size|rx_|version)")
_STANDARD_BYTES = 160
_NUMBERS = {0x03: ">i", 0x04: ">d", 0x0B: ">Q", 0x0D: ">q"}
_TYPES = {0: "i1", 1: "<i2", 2: "<i4", 3: "<i4", 5: "<f4", 6: "<f8"}


class _Segment(NamedTuple):
    first: int
    end: int
    form: tuple[int, int, bool]  # The bytes in an item, its type, and whether it is complex.
    rate: float
    seconds: Fraction
    frequency: float | None


def headers_of(path: Path, start: bytes) -> Path | None:
    """The file that holds the headers for these samples, if any does."""
    if _BEGINNING.match(start):
        return path
    detached = path.with_name(f"{path.name}.hdr")
    if not detached.is_file():
        return None
    with open(detached, "rb") as file:
        return detached if _BEGINNING.match(file.read(16)) else None


def open_meta(path: Path, headers: Path, datatype: str | None, channels: int | None) -> SampleFile:
    if path == headers and path.suffix == ".hdr" and path.with_suffix("").is_file():
        path = path.with_suffix("")
    with (
        open(headers, "rb") as file,
        damaged("File Meta Sink"),
        mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data,
    ):
        found = list(_segments(data, path == headers, path.stat().st_size))
    segments = [segment for segment in found if segment.end > segment.first] or found[:1]
    if len({(segment.form, segment.rate) for segment in segments}) > 1:
        raise ValueError("its sample rate or type changes from one segment to another")
    item, code, is_complex = segments[0].form
    if code not in _TYPES:
        raise ValueError(f"its type, {code}, is not read")
    component = np.dtype(_TYPES[code])
    if not is_complex and (datatype is None or component_type(datatype) != component):
        cause = "its header says that the samples are real, though they may be I and Q in turn"
        raise AmbiguousFile(cause, "datatype", [type_name(component)])
    pair = 2 * component.itemsize
    if channels is None and item > pair * MAX_ANTENNAS:
        cause = f"its items are vectors of {item // pair} samples, too many for one an antenna"
        raise AmbiguousFile(cause, "channels", ["1"])
    channels = channels or max(1, item // pair)
    if any((segment.end - segment.first) % (pair * channels) for segment in segments[:-1]):
        raise ValueError(f"its segments do not hold whole samples of {channels} antennas")
    spans = tuple((segment.first, segment.end) for segment in segments)
    # The rate and the times count items.
    timing = _timing(segments, item) if item == pair * channels else Timing()
    return SampleFile(path, component, channels, spans, timing)


def _segments(data: mmap.mmap, inline: bool, size: int) -> Iterator[_Segment]:
    position = first = 0
    while position == 0 or position + _STANDARD_BYTES - 10 <= len(data):
        header = data[position : position + _STANDARD_BYTES]
        if not _BEGINNING.match(header):
            raise ValueError(f"there is no header at byte {position:,}")
        if _number(header, "version") != 0 or _number(header, "strt") < 140:
            raise ValueError(f"the header at byte {position:,} is of an unknown version")
        extras = data[position : position + min(int(_number(header, "strt")), 1 << 20)]
        position += int(_number(header, "strt"))
        first, held = position if inline else first, int(_number(header, "bytes"))
        position += held * inline
        # A sink that was killed has not yet written the size of its last segment.
        is_open = not held and not _BEGINNING.match(data[position : position + 16])
        whole, fraction = struct.unpack_from(">5xxQxd", _after(header, "rx_time"))
        form = (
            int(_number(header, "size")),
            int(_number(header, "type")),
            _after(header, "cplx")[0] == 0,
        )
        frequency = _number(extras, "rx_freq") if b"\0\7rx_freq\4" in extras else None
        end = size if is_open else min(size, first + held)
        yield _Segment(
            min(first, end),
            end,
            form,
            _number(header, "rx_rate"),
            whole + Fraction(fraction),
            frequency,
        )
        if is_open:
            return
        first = end
    if not inline and first < size:
        raise ValueError(f"its headers cover {first:,} of its {size:,} bytes")


def _after(header: bytes, key: str) -> bytes:
    _, found, rest = header.partition(b"\x07\x02\0" + bytes([len(key)]) + key.encode())
    if not found:
        raise ValueError(f"a header lacks {key}")
    return rest


def _number(header: bytes, key: str) -> float:
    value = _after(header, key)
    return struct.unpack_from(_NUMBERS[value[0]], value, 1)[0]


def _timing(segments: list[_Segment], item: int) -> Timing:
    """Only a time from an `rx_time` tag is believed.

    The sink advances its time when a segment is full, but repeats it when another tag ends one.
    """
    rate = segments[0].rate
    if not 0 < rate < math.inf:
        return Timing()
    captures: list[Capture] = []
    start, seconds, held = 0, Fraction(0), 0
    for segment in segments:
        passed = (segment.seconds - seconds) * Fraction(rate)
        is_tagged = passed != 0 and abs(passed - held) > 0.5
        if is_tagged or not captures:
            time = segment.seconds if is_tagged else None
            counter = None if time is None else round(time * Fraction(rate))
            captures.append(Capture(start, counter, time, segment.frequency))
        seconds, held = segment.seconds, (segment.end - segment.first) // item
        start += held
    return Timing(rate, tuple(captures))
