"""The check sums: a frame's FCS, and the 8-bit CRC of signal fields and delimiters."""

import zlib

FCS_BYTES = 4

_FCS_RESIDUE = 0x2144DF1C


def with_fcs(body: bytes) -> bytes:
    return body + zlib.crc32(body).to_bytes(FCS_BYTES, "little")


def fcs_holds(mpdu: bytes) -> bool:
    """Four zeros are the FCS of nothing, and what a silent input decodes to: they do not count."""
    return len(mpdu) > FCS_BYTES and zlib.crc32(mpdu) == _FCS_RESIDUE


def crc8(bits: int, count: int) -> int:
    """Of the lowest `count` bits (19.3.9.4.4). In both numbers, the lowest bit is sent first."""
    register = 0xFF
    for place in range(count):
        register = register >> 1 ^ 0xE0 * ((register ^ bits >> place) & 1)
    return register ^ 0xFF
