"""The link's PMT values: payloads, and a frame's report, which is the `mimo_frame` tag."""

from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pmt

from ..._arguments import choice, integer
from ...link.header import (
    CODINGS,
    CONSTELLATIONS,
    MAX_PAYLOAD,
    MAX_STREAMS,
    SEQUENCE_MODULUS,
    Header,
)
from ...link.report import Counts, Report

symbol = cache(pmt.intern)

FRAME_KEY = symbol("mimo_frame")
PDUS, STATS, SYMBOLS = symbol("pdus"), symbol("stats"), symbol("symbols")

# pmt.to_pmt tries each type in turn, which is slow enough to matter for every frame.
_TO_PMT = {
    bool: pmt.from_bool,
    int: pmt.from_long,
    float: pmt.from_double,
    str: symbol,
    tuple: lambda values: pmt.init_f32vector(len(values), values),
}


def byte_vector(data: bytes) -> Any:
    """By way of PMT's wire format, as `pmt.init_u8vector` makes a Python object of each byte."""
    return pmt.deserialize_str(b"\x0a\x00" + len(data).to_bytes(4, "big") + b"\x01\x00" + data)


def pdu_bytes(pdu: Any) -> bytes:
    """A PDU's payload. Raises ValueError."""
    if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
        raise ValueError("it must be a pair of metadata and a vector of bytes")
    return bytes(pmt.u8vector_elements(pmt.cdr(pdu)))


def extended(dictionary: Any, entries: Mapping[str, Any]) -> Any:
    """A PMT dictionary with `entries`, whose keys must be new to it, added."""
    for key, value in entries.items():
        dictionary = pmt.acons(symbol(key), _TO_PMT[type(value)](value), dictionary)
    return dictionary


def report_to_pmt(report: Report) -> Any:
    entries = dict(vars(report))
    header, truncated = entries.pop("header"), entries.pop("truncated")
    entries["sequence"] = header.sequence
    shared = _format_to_pmt(
        header.streams, header.constellation, header.coding, header.length, truncated
    )
    return extended(shared, entries)


@lru_cache(maxsize=64)
def _format_to_pmt(*values: Any) -> Any:
    """The entries that seldom change between frames. PMT dictionaries can share a tail."""
    keys = "streams", "constellation", "coding", "length", "truncated"
    return extended(pmt.make_dict(), dict(zip(keys, values, strict=True)))


def with_outcome(report: Any, crc_ok: bool, passes: int, counts: Counts) -> Any:
    """A frame's `stats`, from its report."""
    outcome = {"crc_ok": crc_ok, "passes": passes, "received": counts.received, "lost": counts.lost}
    return extended(report, outcome)


def points_to_pmt(points: np.ndarray) -> Any:
    return pmt.cons(pmt.make_dict(), pmt.init_c32vector(len(points), points.tolist()))


def header_from_pmt(report: Any) -> tuple[Header, bool]:
    """The header in a report, and whether the frame is truncated. Raises ValueError."""

    def entry(key: str, convert: Any) -> Any:
        try:
            return convert(pmt.dict_ref(report, symbol(key), pmt.PMT_NIL))
        except (RuntimeError, TypeError, ValueError):
            raise ValueError(f"it must be a dictionary with a valid {key}") from None

    header = Header(
        integer("streams", entry("streams", pmt.to_long), 1, MAX_STREAMS),
        choice("constellation", entry("constellation", pmt.symbol_to_string), CONSTELLATIONS),
        choice("coding", entry("coding", pmt.symbol_to_string), CODINGS),
        integer("length", entry("length", pmt.to_long), 0, MAX_PAYLOAD),
        integer("sequence", entry("sequence", pmt.to_long), 0, SEQUENCE_MODULUS - 1),
    )
    return header, entry("truncated", pmt.to_bool)
