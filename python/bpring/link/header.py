"""The eight bytes that tell a receiver what a frame holds. See docs/frame-format.md."""

import binascii
from dataclasses import dataclass

VERSION = 1
HEADER_BYTES = 8
MAX_STREAMS = 4
MAX_PAYLOAD = 65535
SEQUENCE_MODULUS = 1 << 20

# The order of these is part of the format.
BITS = {"bpsk": 1, "qpsk": 2, "8psk": 3, "16qam": 4, "64qam": 6, "256qam": 8}
CONSTELLATIONS = tuple(BITS)
CODINGS = ("none", "1/2", "2/3", "3/4")

MAX_BITS = MAX_STREAMS * max(BITS.values())  # on one subcarrier

_CHECKED_BYTES = 6


class NewerFormatError(ValueError):
    """An intact header, of a version that this release cannot read."""


@dataclass(frozen=True)
class Header:
    """`length` is the payload's, in bytes, without its CRC."""

    streams: int
    constellation: str
    coding: str
    length: int
    sequence: int

    @property
    def bits_per_vector(self) -> int:
        """Coded bits on one subcarrier of one OFDM symbol."""
        return self.streams * BITS[self.constellation]

    def pack(self) -> bytes:
        fields = (
            VERSION << 44
            | self.streams - 1 << 42
            | CODINGS.index(self.coding) << 40
            | CONSTELLATIONS.index(self.constellation) << 36
            | self.sequence << 16
            | self.length
        ).to_bytes(_CHECKED_BYTES, "big")
        return fields + _crc16(fields)


def parse_header(data: bytes) -> Header | None:
    """The header in `data`, or None if it is damaged. Raises NewerFormatError."""
    if len(data) != HEADER_BYTES or _crc16(data[:_CHECKED_BYTES]) != data[_CHECKED_BYTES:]:
        return None
    fields = int.from_bytes(data[:_CHECKED_BYTES], "big")
    version, constellation = fields >> 44, fields >> 36 & 0xF
    if version > VERSION:
        raise NewerFormatError(
            f"frames have format version {version}, and this release of gr-bpring reads "
            f"version {VERSION}: upgrade it"
        )
    if version != VERSION or constellation >= len(CONSTELLATIONS):
        return None
    return Header(
        streams=(fields >> 42 & 3) + 1,
        constellation=CONSTELLATIONS[constellation],
        coding=CODINGS[fields >> 40 & 3],
        length=fields & 0xFFFF,
        sequence=fields >> 16 & SEQUENCE_MODULUS - 1,
    )


def _crc16(data: bytes) -> bytes:
    return binascii.crc_hqx(data, 0xFFFF).to_bytes(2, "big")
