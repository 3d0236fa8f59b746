"""Tells a table's numbers from the titles, headers and row labels round them."""

import re
from itertools import groupby
from typing import NamedTuple

from ...errors import AmbiguousFile
from .cells import number

_MOST_LABEL_COLUMNS = 8

_MISSING = re.compile(r"#.*|n/?a|null|none|[-?]", re.IGNORECASE)
_COMPLEX = re.compile(r"[0-9] ?[+-] ?[0-9][0-9.]{0,40}(e[+-]?[0-9]+)?[ij]\b", re.IGNORECASE)
_VALUE = re.compile(r"[0-9][ij]\b|[=:] ?[-+(]*[0-9]| [-+]?[0-9]+\.[0-9]+$")
_WHOLE = re.compile(r"[+-]?[0-9]{1,9}")
_INDEX_LABEL = re.compile(r"(rx|ant|row|index|idx|id|no|n|unnamed)(?![ _]?[0-9])|$", re.IGNORECASE)


class Cells(NamedTuple):
    line: int
    texts: list[str]


def strip_labels(rows: list[Cells], header: str | None) -> tuple[list[Cells], list[str]]:
    """The rows that should hold only numbers, and the labels of their columns if there are any."""
    width = _usual_width(rows)
    is_data = [_is_data(row.texts, width) for row in rows]
    if not any(is_data):
        return [], []
    first, last = is_data.index(True), len(rows) - is_data[::-1].index(True)
    above = rows[first - 1].texts if first else []
    body = [row for row in rows[first:last] if row.texts != above]
    if header == "yes" or (header is None and _first_row_counts_columns(body)):
        above, body = body[0].texts, body[1:]
    for _ in range(_MOST_LABEL_COLUMNS):
        if not body or not _first_column_is_labels(body, above):
            break
        above = above[1:] if len(above) >= len(body[0].texts) else above
        # Spaces split the label "rx 1" in two.
        words = {row.texts[0] for row in body}
        counted = len(body) > 1 and _counts([row.texts[1] for row in body]) is not None
        label = 2 if counted and len(words) == 1 and _is_word(*words) else 1
        body = [Cells(row.line, row.texts[label:]) for row in body]
    if body and len(above) > 1 and _last_column_is_remarks(body, len(above)):
        above = above[:-1]
        body = [Cells(row.line, row.texts[: len(above)]) for row in body]
    return body, above


def equal_blocks(rows: list[Cells]) -> int | None:
    """The height of the blocks, if gaps cut the rows into several that could each be a channel."""
    runs = groupby(row.line - index for index, row in enumerate(rows))
    heights = {len(list(run)) for _, run in runs}
    height = heights.pop()
    return height if not heights and max(2, len(rows[0].texts)) <= height < len(rows) else None


def _usual_width(rows: list[Cells]) -> int:
    for row in reversed(rows):
        if row.texts and all(number(cell) is not None for cell in row.texts[1:] or row.texts):
            return len(row.texts)
    return 0


def _is_data(cells: list[str], width: int) -> bool:
    """True for damaged rows too: taking one for a title would lose an antenna silently."""
    filled = [cell for cell in cells if cell]
    if filled and all(number(cell) is not None or _MISSING.fullmatch(cell) for cell in filled):
        return True
    if any(map(_COMPLEX.search, filled)):
        return True
    numbers = [cell for cell in filled if number(cell) is not None and cell.lower() not in "ij"]
    if any(cell.rstrip(")")[-1] in "ijIJ" for cell in numbers):
        return True
    if len(cells) != width and width:
        return bool(numbers) and len(numbers) >= max(2, len(filled) - 1) and filled[0] in numbers
    if all(re.match(r"[-+(]*[0-9]*\.[0-9]", cell) for cell in filled):
        return bool(filled)
    if 2 * len(numbers) < len(filled):
        return False
    # "Channel 1" is a title; "rx1 1" and "x 0.5" are rows.
    word_then_count = len(filled) == 2 and filled[0].isalpha() and _WHOLE.fullmatch(filled[1])
    return not word_then_count


def _counts(cells: list[str]) -> int | None:
    """0 for 0, 1, 2, ...; 1 for 1, 2, 3, ...; otherwise None."""
    for start in (0, 1):
        if all(cell == str(start + index) for index, cell in enumerate(cells)):
            return start
    return None


def _first_row_counts_columns(body: list[Cells]) -> bool:
    """pandas and spreadsheets label columns with numbers."""
    top = body[0].texts
    if len(body) < 2 or len(top) < 2:
        return False
    if top[0] == "" and body[1].texts[0] != "":
        return _counts(top[1:]) is not None
    if any(_WHOLE.fullmatch(cell) for row in body[1:] for cell in row.texts):
        return False
    if _counts(top) == 0:
        return True
    if _counts(top) == 1 or top == [str(len(body) - 1), str(len(body[1].texts))]:
        cause = f"line {body[0].line} could be a header or the first row"
        raise AmbiguousFile(cause, "header", ("yes", "no"))
    return False


def _is_word(cell: str) -> bool:
    holds_a_value = number(cell) is not None or _MISSING.fullmatch(cell) or _VALUE.search(cell)
    return cell[:1].isalpha() and not holds_a_value


def _last_column_is_remarks(body: list[Cells], width: int) -> bool:
    remarks = [row.texts[-1] for row in body if len(row.texts) >= width]
    return max(len(row.texts) for row in body) == width and all(map(_is_word, remarks))


def _first_column_is_labels(body: list[Cells], above: list[str]) -> bool:
    if any(len(row.texts) < 2 for row in body):
        return False
    column = [row.texts[0] for row in body]
    if not any(column) or all(map(_is_word, column)):
        return True
    if _counts(column) is None:
        return False
    width = len(body[0].texts)
    if len(above) == width and _INDEX_LABEL.match(above[0]):
        return True
    if len(body) > 2 and not any(_WHOLE.fullmatch(cell) for row in body for cell in row.texts[1:]):
        raise ValueError(
            "the first column seems to count the rows; if so, delete it or head it 'rx'; "
            "if not, write its numbers as 1.0, 2.0, ...",
        )
    return False
