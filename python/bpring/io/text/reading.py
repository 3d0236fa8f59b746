"""The matrices of a text file, by name."""

from pathlib import Path

from ..._arguments import choice
from .decoding import plain_text
from .statements import find_matrices
from .tables import Table, read_table

MAX_TEXT_BYTES = 64 << 20
_PROBE_BYTES = 4096


def read_text(path: Path, decimal: str | None, header: str | None) -> dict[str, Table]:
    if decimal is not None:
        choice("decimal", decimal, ("point", "comma"))
    if header is not None:
        choice("header", header, ("yes", "no"))
    with open(path, "rb") as file:
        start = file.read(_PROBE_BYTES)
        plain_text(start)  # Say "not text" of a large binary file, rather than "too large".
        if path.stat().st_size > MAX_TEXT_BYTES:
            raise ValueError(
                f"text files may hold up to {MAX_TEXT_BYTES >> 20} MiB; save it as .npy instead"
            )
        matrices = find_matrices(plain_text(start + file.read()))
    tables = {name: read_table(pages, decimal, header) for name, pages in matrices.items()}
    return {name: table for name, table in tables.items() if table}
