"""Nexmon's captures, which hold a packet for each antenna and stream of each frame."""

import struct
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import damaged

_ORDERS = {b"\xd4\xc3\xb2\xa1": "<", b"\x4d\x3c\xb2\xa1": "<"}
_ORDERS |= {magic[::-1]: ">" for magic in _ORDERS}
_CHIPS = {
    0x0001: "4339",
    0x0065: "43455c0",
    0xA6DC: "43455c0",
    0x0003: "4358",
    0xDEAD: "4358",
    0x006A: "4366c0",
    0xE834: "4366c0",
}
# The bits of the mantissa and of the exponent, for the chips that report floats.
_FLOATS = {"4358": (9, 5), "4366c0": (12, 6)}
# For each FFT size: the innermost and outermost subcarriers in use, and the pilots.
_LAYOUTS = {64: (1, 28, (7, 21)), 128: (2, 58, (11, 25, 53)), 256: (2, 122, (11, 39, 75, 103))}
_UDP, _REPORT = 42, 18  # Bytes of the headers before the report, and of the report's own.


def pcap_order(start: bytes) -> str | None:
    return _ORDERS.get(start[:4])


def nexmon_records(data: bytes) -> Iterator[tuple[int, tuple | None, bytes]]:
    position = 24
    while position + 16 <= len(data):
        (length,) = struct.unpack_from(f"{pcap_order(data)}I", data, position + 8)
        packet = data[position + 16 : position + 16 + length]
        if len(packet) < length:
            return
        position += 16 + length
        if packet[12:14] != b"\x08\0" or packet[36:38] + packet[42:44] != b"\x15\x7c\x11\x11":
            yield position, None, b""  # Reports go to port 5500, and begin with 0x1111.
            continue
        size, version = (
            (length - _UDP - _REPORT) // 256 * 64,
            int.from_bytes(packet[58:60], "little"),
        )
        if size not in _LAYOUTS or version not in _CHIPS:
            raise ValueError(
                f"the report before byte {position:,} has {size} subcarriers from chip "
                f"{version:#06x}, whose format is not known; save its matrices as .npy"
            )
        yield position, (size, 1, 1, _CHIPS[version]), packet[_UDP : _UDP + _REPORT + 4 * size]


def nexmon_frames(
    csiread: Any, copy: Path, reports: list[bytes], size: int, _rx: int, _tx: int, chip: str
) -> np.ndarray:
    """`(frames, data subcarriers, rx, tx)`. The others hold no channel, and are left out."""
    length = _UDP + len(reports[0])
    header = struct.pack("<8x2I6x6s30x", length, length, b"NEXMON")
    copy.write_bytes(b"\xd4\xc3\xb2\xa1" + bytes(20) + header + header.join(reports))
    with damaged("Nexmon"):
        log = csiread.Nexmon(str(copy), chip, size * 20 // 64, False, len(reports))
        log.read()
    inner, outer, pilots = _LAYOUTS[size]
    used = [k for k in range(-outer, outer + 1) if abs(k) >= inner and abs(k) not in pilots]
    csi = log.csi[:, used] * _gains(reports, chip)
    frames: list[dict[tuple[int, int], int]] = []
    for index, place in enumerate(zip(log.core, log.spatial, strict=True)):
        # The sender's address and sequence number tell a frame from the one before.
        if not frames or place in frames[-1] or reports[index][4:12] != reports[index - 1][4:12]:
            frames.append({})
        frames[-1][place] = index
    cores, streams = np.unique(log.core), np.unique(log.spatial)
    whole = [frame for frame in frames if len(frame) == len(cores) * len(streams)]
    lacking = f"{len(frames) - len(whole):,} of {len(frames):,} frames lack an antenna or a stream"
    if not whole:
        raise ValueError(lacking)
    if len(whole) < len(frames):
        warnings.warn(f"{lacking} in the capture, and are left out", stacklevel=2)
    order = [[[frame[core, stream] for stream in streams] for core in cores] for frame in whole]
    return np.moveaxis(csi[np.array(order)], -1, 1)


def _gains(reports: list[bytes], chip: str) -> np.ndarray | float:
    """Undoes csiread's scaling of each report to its own peak, which would distort a matrix."""
    if chip not in _FLOATS:
        return 1.0
    mantissa, exponent = _FLOATS[chip]
    words = np.array([np.frombuffer(report, "<u4", offset=_REPORT) for report in reports], int)
    digits = (words >> exponent | words >> exponent + mantissa) & (1 << mantissa - 1) - 1
    half = 1 << exponent - 1
    powers = (words + half) % (2 * half) - half + np.frexp(digits)[1] - 1
    peaks = np.where(digits > 0, powers, -half).max(1, keepdims=True)
    return 2.0 ** (peaks - peaks.max())
