"""Joins the pages of a stack, and the pieces in which a console prints a wide matrix."""

import re
from dataclasses import replace
from itertools import pairwise

import numpy as np

from .brackets import Page
from .tables import AS_PRINTED, BadRow, Notation, Table, read_page
from .titles import split_titles

_COLUMNS = re.compile(r"\s*Columns? ([0-9]{1,9})(?: (?:through|and|to) ([0-9]{1,9}))?:?")


def read_table(pages: list[Page], notation: Notation) -> Table | None:
    """The numbers of one variable, or None if it is all words."""
    pages = [page for page in pages if page.index or page.bracketed or split_titles(page.rows)[1]]
    if len(pages) > 1 and all(p.bracketed and len(p.rows) == 1 and not p.index for p in pages):
        pages = [Page([page.rows[0] for page in pages], bracketed=True)]
    pages.sort(key=lambda page: page.index)
    tables = [_read_wrapped(page, notation) for page in pages]
    if len(tables) < 2:
        return tables[0] if tables else None
    if len({table.values.shape for table in tables}) > 1:
        raise ValueError("it holds matrices of different sizes; name them, as in H = [...]")
    stack, last = np.stack([table.values for table in tables]), pages[-1].index
    if not last:
        return Table(stack[:, 0] if stack.shape[1] == 1 else stack, tables[0].labels)
    if np.prod(last) != len(pages) or len({page.index for page in pages if page.index}) < len(
        pages
    ):
        raise ValueError(f"its {len(pages)} pages are not each of (:,:,1) to the last, once")
    return Table(stack.reshape(*last, *stack.shape[1:]), source="pages")


def _read_wrapped(page: Page, notation: Notation) -> Table:
    """A console prints a wide matrix in pieces, under "Columns 1 through 3" and so on."""
    marks = [
        (k, match) for k, row in enumerate(page.rows) if (match := _COLUMNS.fullmatch(row.text))
    ]
    if not marks or page.bracketed:
        return read_page(page, notation)
    pieces: list[np.ndarray] = []
    for (start, mark), (end, _) in pairwise([*marks, (len(page.rows), marks[0][1])]):
        rows = (
            page.rows[start + 1 : end] if pieces else page.rows[:start] + page.rows[start + 1 : end]
        )
        values = read_page(replace(page, rows=rows), AS_PRINTED).values
        done = sum(piece.shape[1] for piece in pieces)
        span = done + 1, done + values.shape[1]
        if span != (int(mark[1]), int(mark[2] or mark[1])) or len(values) != len(
            [*pieces, values][0]
        ):
            raise BadRow(
                page.rows[start].line,
                f"{len(values)} rows of columns {span[0]} to {span[1]} follow, which do not fit",
            )
        pieces.append(values)
    return Table(np.hstack(pieces))
