"""A-MPDUs: several MPDUs in one frame, each behind a delimiter (9.7)."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from .checks import crc8, fcs_holds

LONGEST_HT_MPDU, LONGEST_VHT_MPDU = 4095, 11454

_DELIMITER_BYTES = 4
_SIGNATURE = 0x4E
# Delimiters forged inside one another could otherwise make the work quadratic.
_MOST_READINGS = 8


class Mpdu(NamedTuple):
    """`data` ends with the FCS."""

    data: bytes
    fcs_ok: bool


class Contents(NamedTuple):
    """What a frame held. `lost` counts stretches whose delimiter was damaged.

    `intact` has the place and the bytes of each subframe whose FCS holds.
    """

    mpdus: list[Mpdu]
    lost: int = 0
    intact: Sequence[tuple[int, bytes]] = ()

    @property
    def failures(self) -> int:
        return self.lost + sum(not mpdu.fcs_ok for mpdu in self.mpdus)


def delimiter(length: int, is_last: bool = False) -> bytes:
    fields = is_last | length >> 12 << 2 | (length & 0xFFF) << 4
    return fields.to_bytes(2, "little") + bytes([_crc(fields), _SIGNATURE])


def aggregate(mpdus: Sequence[bytes], is_vht: bool) -> bytes:
    """Without the last subframe's padding. VHT flags an MPDU that travels alone."""
    joined = bytearray()
    for mpdu in mpdus:
        joined += bytes(-len(joined) % _DELIMITER_BYTES)
        joined += delimiter(len(mpdu), is_vht and len(mpdus) == 1) + mpdu
    return bytes(joined)


def padded(ampdu: bytes, length: int) -> bytes:
    """Filled to `length` bytes, as VHT fills its last symbol."""
    aligned = (ampdu + bytes(-len(ampdu) % _DELIMITER_BYTES))[:length]
    delimiters, rest = divmod(length - len(aligned), _DELIMITER_BYTES)
    return aligned + delimiter(0, True) * delimiters + bytes(rest)


def split(psdu: bytes, is_vht: bool, earlier: Contents | None = None) -> Contents:
    """The MPDUs in untrusted bytes, with those that an `earlier` reading of the frame got right.

    A length is believed only once its MPDU's FCS holds. After any other, the search for
    delimiters goes on inside the MPDU, so that a damaged subframe costs only itself.
    """
    if earlier is not None:
        mended = bytearray(psdu)
        for at, subframe in earlier.intact:
            mended[at : at + len(subframe)] = subframe
        psdu = bytes(mended)
    mpdus: list[Mpdu] = []
    intact: list[tuple[int, bytes]] = []
    lost = at = expected = 0
    allowance = _MOST_READINGS * len(psdu)
    while (at := _next_delimiter(psdu, at)) >= 0:
        fields = psdu[at] | psdu[at + 1] << 8
        length = fields >> 4 | (fields >> 2 & 3) << 12 if is_vht else fields >> 4
        is_last, start = is_vht and fields & 1, at + _DELIMITER_BYTES
        end = start + length
        if end > len(psdu) or (at < expected and (not length or allowance < length)):
            at = start
            continue
        data = psdu[start:end]
        allowance -= length
        is_good = fcs_holds(data)
        if is_good or at >= expected:
            lost += at > expected
            if is_last and not length and at == expected:
                return Contents(mpdus, lost or int(not mpdus), intact)
            if length:
                mpdus.append(Mpdu(data, is_good))
            if is_good:
                intact.append((at, psdu[at:end]))
            if is_last and is_good:
                return Contents(mpdus, lost, intact)
            expected = end + -end % _DELIMITER_BYTES
        at = expected if is_good else start
    lost += expected + _DELIMITER_BYTES < len(psdu)
    return Contents(mpdus, lost or int(not mpdus), intact)


def _next_delimiter(psdu: bytes, at: int) -> int:
    """Where the first valid one from `at` on starts, or -1."""
    while (found := psdu.find(_SIGNATURE, at + 3)) >= 0:
        at = found - 3
        if at % _DELIMITER_BYTES == 0 and psdu[at + 2] == _crc(psdu[at] | psdu[at + 1] << 8):
            return at
        at += 1
    return -1


@cache
def _crc(fields: int) -> int:
    return crc8(fields, 16)
