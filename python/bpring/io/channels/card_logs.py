"""The channel logs of Wi-Fi cards: Intel 5300, Atheros and Nexmon, decoded by csiread.

csiread trusts every length in a file, and wants the sizes in advance. So the records are checked
and sorted by size here, and it is given only whole ones of a kind.
"""

import struct
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import damaged
from .nexmon_logs import nexmon_frames, nexmon_records, pcap_order
from .variables import Variable, Variables, check_entries

# Each gives, for a record: where the next begins, its kind if it holds a channel, and its bytes.
Records = Iterator[tuple[int, tuple | None, bytes]]


def log_variables(path: Path, start: bytes) -> Variables | None:
    """Stacks `(packets, subcarriers, rx, tx)`, one for each size; None if `start` is no log's."""
    if pcap_order(start):
        return _variables(path, "Nexmon", nexmon_records, nexmon_frames)
    if _begins(_intel_records, start):
        return _variables(path, "Intel 5300", _intel_records, _intel)
    for order, first in ("<", 0), (">", 0), ("<", 1), (">", 1):  # A byte may give the order.
        if _begins(records := partial(_atheros_records, order, first), start):
            return _variables(path, "Atheros", records, _atheros)
    return None


def _begins(records: Callable[[bytes], Records], start: bytes) -> bool:
    try:
        return any(kind for _, kind, _ in records(start))
    except ValueError:
        return False


def _variables(path: Path, card: str, records: Callable, decode: Callable) -> Variables:
    data, kinds, end = path.read_bytes(), defaultdict(list), 0
    for end, kind, record in records(data):  # noqa: B007
        if kind:
            kinds[kind].append(record)
    if not kinds:
        raise ValueError(f"it is a capture with no {card} channel reports in it")
    try:
        import csiread
    except ImportError:
        raise ValueError(f"reading {card} logs needs 'pip install csiread'") from None
    if end < len(data):
        warnings.warn(f"{path} ends within a record, which is left out", stacklevel=2)
    variables: Variables = {}
    for kind, found in kinds.items():
        check_entries((len(found), *kind[:3]), "use a shorter log")
        with tempfile.NamedTemporaryFile() as copy:
            h = decode(csiread, Path(copy.name), found, *kind)
        name = "{2}x{3}@{1}".format(*h.shape)
        name += f"_{len(variables) + 1}" * (name in variables)
        variables[name] = Variable(h.shape, partial(np.asarray, h), "known")
    return variables


def _intel_records(data: bytes) -> Records:
    position = 0
    while position + 3 <= len(data):
        length, code = struct.unpack_from(">HB", data, position)
        record = bytearray(data[position : position + 2 + length])
        if len(record) < 2 + length:
            return
        kind = None
        if code == 0xBB and length > 21:
            rx, tx, size = *record[11:13], int.from_bytes(record[19:21], "little")
            if 1 <= rx <= 3 and 1 <= tx <= 3 and size == 60 * rx * tx + 12 <= length - 21 < 1000:
                kind = 30, rx, tx
                # Which antenna each chain had, renumbered so that those in use come first.
                ranks = np.argsort([record[18] >> 2 * k & 3 for k in range(rx)], kind="stable")
                record[18] = sum(int(rank) << 2 * k for k, rank in enumerate(ranks.argsort()))
        if kind is None and (code == 0xBB or not length or (code != 0xC1 and not position)):
            raise ValueError(f"the record at byte {position:,} is damaged")
        position += 2 + length
        yield position, kind, bytes(record)


def _intel(csiread: Any, copy: Path, records: list[bytes], _: int, rx: int, tx: int) -> np.ndarray:
    copy.write_bytes(b"".join(records))
    with damaged("Intel 5300"):
        log = csiread.Intel(str(copy), rx, tx, if_report=False, bufsize=len(records))
        log.read()
        return log.get_scaled_csi()


def _atheros_records(order: str, position: int, data: bytes) -> Records:
    while position + 27 <= len(data):
        length, size, tones, rx, tx, payload = struct.unpack_from(
            f"{order}H8xH6x3B4xH", data, position
        )
        fits = tones in (56, 114) and 1 <= min(rx, tx) <= max(rx, tx) <= 3
        if length != 25 + size + payload or (
            size and not (fits and 20 * tones * rx * tx <= 8 * size <= 32000)
        ):
            raise ValueError(f"the record at byte {position:,} is damaged")
        if position + 2 + length > len(data):
            return
        header = struct.pack("<H8xH6x3B6x", 25 + size, size, tones, rx, tx)
        record = header + data[position + 27 : position + 27 + size]
        position += 2 + length
        yield position, (tones, rx, tx) if size else None, record


def _atheros(
    csiread: Any, copy: Path, records: list[bytes], tones: int, rx: int, tx: int
) -> np.ndarray:
    copy.write_bytes(b"".join(records))
    with damaged("Atheros"):
        log = csiread.Atheros(str(copy), rx, tx, 0, tones, if_report=False, bufsize=len(records))
        log.read()
        return log.csi
