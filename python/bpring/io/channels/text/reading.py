"""The matrices of a text file, by name."""

import itertools
from pathlib import Path

import numpy as np

from ...._arguments import choice
from ...errors import AmbiguousFile, damaged
from .decoding import plain_text
from .statements import UNNAMED, find_matrices
from .tables import Table, read_table

MAX_TEXT_BYTES = 256 << 20
# Text that is not one regular table takes far more time and memory for each byte.
MAX_IRREGULAR_BYTES = 8 << 20

_HEAD_BYTES = 1 << 17


def read_text(path: Path, decimal: str | None, header: str | None) -> dict[str, Table]:
    if decimal is not None:
        choice("decimal", decimal, ("point", "comma"))
    if header is not None:
        choice("header", header, ("yes", "no"))
    with open(path, "rb") as file:
        head = plain_text(file.read(_HEAD_BYTES))
    size = path.stat().st_size
    if size <= _HEAD_BYTES:
        return _tables(head, decimal, header)
    if size > MAX_TEXT_BYTES:
        raise ValueError(f"text may hold up to {MAX_TEXT_BYTES >> 20} MiB; save it as .npy")
    try:
        return {UNNAMED: _regular_table(path, head.rpartition("\n")[0], decimal, header)}
    except ValueError as error:
        if isinstance(error, AmbiguousFile) and size > MAX_IRREGULAR_BYTES:
            raise
        if size > MAX_IRREGULAR_BYTES:
            raise ValueError(
                f"text above {MAX_IRREGULAR_BYTES >> 20} MiB must be one regular table in UTF-8 "
                f"({str(error.__cause__ or error)[:200]}); save it as CSV or .npy"
            ) from None
    return _tables(plain_text(path.read_bytes()), decimal, header)


def _tables(text: str, decimal: str | None, header: str | None) -> dict[str, Table]:
    tables = {
        name: read_table(pages, decimal, header) for name, pages in find_matrices(text).items()
    }
    return {name: table for name, table in tables.items() if table}


def _regular_table(path: Path, head: str, decimal: str | None, header: str | None) -> Table:
    """NumPy's fast parser, trusted only if it reads the first rows as the careful one does."""
    start = _tables(head, decimal, header).get(UNNAMED)
    if start is None or not start.lines:
        raise ValueError("it does not begin with plain rows")
    skipped = min(start.lines) - 1
    first = head.split("\n")[skipped]
    commas_separate = "," in first and not {";", "\t"} & set(first) and decimal != "comma"
    separator = "," if commas_separate else ";" if ";" in first else "\t" if "\t" in first else None
    mark = "," if commas_separate else "."
    with open(path, encoding="utf-8-sig", errors="replace") as file:
        rows = (
            line.replace("i", "j").replace(",", mark)
            for line in itertools.islice(file, skipped, None)
            if line.strip(",; \t\n") and not line.startswith(("# ", "% "))
        )
        with damaged("text"):
            values = np.loadtxt(rows, complex, comments=None, delimiter=separator, ndmin=2)
    if not np.array_equal(values[: len(start.values)], start.values, equal_nan=True):
        raise ValueError("its rows hold more than numbers")
    return Table(values, start.labels)
