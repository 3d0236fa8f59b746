"""Reads a matrix under each notation that could apply, and keeps the one that fits."""

import re
from dataclasses import dataclass, replace

import numpy as np

from ...errors import AmbiguousFile
from .cells import has_decimal_comma, has_loose_sign, number, split_cells
from .labels import Cells, equal_blocks, strip_labels
from .statements import Page, Row


class BadRow(ValueError):
    def __init__(self, line: int, problem: str) -> None:
        super().__init__(f"line {line}: {problem}")
        self.line = line


@dataclass(frozen=True)
class Table:
    """`labels` name the columns; `block_height` is set if gaps cut the rows into equal blocks."""

    values: np.ndarray
    labels: tuple[str, ...] = ()
    block_height: int | None = None
    lines: frozenset[int] = frozenset()


def read_table(pages: list[Page], decimal: str | None, header: str | None) -> Table | None:
    """The numbers of one variable, or None if it is all words."""
    if len(pages) > 1 and all(page.bracketed and len(page.rows) == 1 for page in pages):
        pages = [Page([page.rows[0] for page in pages], bracketed=True)]
    tables = [table for page in pages if (table := _read_page(page, decimal, header))]
    if len(tables) < 2:
        return tables[0] if tables else None
    if len({table.values.shape for table in tables}) > 1:
        raise ValueError("it holds matrices of different sizes; name them, as in H = [...]")
    stack = np.stack([table.values for table in tables])
    return Table(stack[:, 0] if stack.shape[1] == 1 else stack)


def _read_page(page: Page, decimal: str | None, header: str | None) -> Table | None:
    marks = [decimal == "comma"]
    if decimal is None and any(has_decimal_comma(row.text) for row in page.rows):
        marks = [False, True]
    readings, errors = [], {}
    for decimal_comma in marks:
        try:
            readings.append(_settle_signs(page, decimal_comma, header))
        except BadRow as error:
            errors[decimal_comma] = error
    tables = [table for table in readings if table]
    if errors and (not tables or _only_skipped_the_fault(page, tables[0], *errors)):
        # The notation that got furthest is the likeliest, so its complaint is the useful one.
        raise max(errors.values(), key=lambda error: error.line)
    if len(tables) == 2 and not np.array_equal(tables[0].values, tables[1].values, equal_nan=True):
        _check_commas_separate(page, tables[1])
    if not tables:
        return None
    values = tables[0].values if page.scale == 1 else tables[0].values * page.scale
    if page.stack:
        values = values.reshape(*page.stack, -1, values.shape[-1])
    return replace(tables[0], values=values)


def _only_skipped_the_fault(page: Page, table: Table, decimal_comma: bool) -> bool:
    """Whether `table` took for a title the one row that stopped the other notation."""
    rows = [row for row in page.rows if row.line in table.lines]
    try:
        other = _settle_signs(replace(page, rows=rows), decimal_comma, "no")
    except BadRow:
        return False
    return other is not None and other.values.size > table.values.size


def _check_commas_separate(page: Page, with_decimal_commas: Table) -> None:
    """Both readings parse. "1,0" is taken for two numbers, but "0,707" could well be one."""
    for row in page.rows:
        doubtful = re.search(r"[0-9],(?:0[0-9]|[0-9]{2})", row.text)
        one_line = len(with_decimal_commas.values) == 1 and ";" in row.text
        if doubtful and not page.bracketed and not one_line:
            cause = (
                f"line {row.line}: the comma in {row.text[:40].strip()!r} could be a decimal mark"
            )
            raise AmbiguousFile(cause, "decimal", ("comma", "point"))


def _settle_signs(page: Page, decimal_comma: bool, header: str | None) -> Table | None:
    """Decide whether "1 -2i" is one number or two."""
    texts = (row.text.replace(",", ".") if decimal_comma else row.text for row in page.rows)
    if not any(map(has_loose_sign, texts)):
        return _read_rows(page, decimal_comma, False, header)
    try:
        joined = _read_rows(page, decimal_comma, True, header)
    except BadRow:
        return _read_rows(page, decimal_comma, False, header)
    try:
        apart = _read_rows(page, decimal_comma, False, header)
    except BadRow:
        return joined
    if not joined or not apart or apart.values.shape[1] != 2 * joined.values.shape[1]:
        return apart
    if joined.values.shape[1] == 1:
        row = page.rows[-1]
        raise BadRow(
            row.line,
            f"{row.text.strip()!r} could be one number or two; "
            "put a comma between them, or remove the space",
        )
    return joined


def _read_rows(page: Page, decimal_comma: bool, join: bool, header: str | None) -> Table | None:
    rows = page.rows
    if len(rows) == 1 and not page.bracketed:
        rows = _split_one_line(rows[0], decimal_comma)
    cells = [Cells(row.line, split_cells(row.text, decimal_comma, join)) for row in rows]
    labels: list[str] = []
    if not page.bracketed:
        cells, labels = strip_labels(cells, header)
    if not cells:
        return None
    values = [_numbers(row, cells[0]) for row in cells]
    lines = frozenset(row.line for row in cells)
    if decimal_comma:
        _check_one_mark(rows, lines)
    height = None if page.bracketed else equal_blocks(cells)
    return Table(np.array(values, complex), tuple(labels), height, lines)


def _split_one_line(row: Row, decimal_comma: bool) -> list[Row]:
    """In "1 2; 3 4" the semicolon ends a row, as in MATLAB; in "1; 2; 3" it ends a cell."""
    pieces = [piece for piece in row.text.split(";") if piece.strip()]
    if all(len(split_cells(piece, decimal_comma, True)) == 1 for piece in pieces):
        return [row]
    return [Row(row.line, piece) for piece in pieces]


def _numbers(row: Cells, first: Cells) -> list[complex | None]:
    values = [number(cell) for cell in row.texts]
    if None in values or not values:
        column = values.index(None) if values else 0
        cell = row.texts[column][:40] if values else ""
        problem = f"{cell!r} is not a number" if cell else f"column {column + 1} is empty"
        raise BadRow(row.line, problem)
    if len(values) != len(first.texts):
        raise BadRow(
            row.line,
            f"this row has {len(values)} numbers, but line {first.line} has {len(first.texts)}",
        )
    return values


def _check_one_mark(rows: list[Row], data_lines: frozenset[int]) -> None:
    """Beside decimal commas, the point in "1.234" might separate thousands."""
    for row in rows:
        if row.line in data_lines and re.search(r"[0-9]\.|\.[0-9]", row.text):
            raise BadRow(row.line, "points and commas are both used in numbers; use one mark only")
