"""Matrices in brackets, as in MATLAB, Python and JSON."""

import re
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

# Only calls that leave the numbers as they are may stand round a matrix.
OPENING = (
    r"(?P<wrappers>(?:(?:\w+\.)*(?i:(?:as|device)?array|matrix|mat|(?:as_)?tensor|constant"
    r"|complex[0-9]*|c?double|single|float[0-9]*|full|sparse)\(\s*){0,3})"
    r"(?=\[[\[\s(\"']{0,99}(?:[-+.0-9]|(?i:[ij]|nan|inf)\b))"
)
CLOSING = (
    r"(?:,\s*(?:(?:dtype|shape|device) ?= ?(?:[\w.:\"']+|\([0-9, ]+\))|(?:np\.)?complex[0-9]*))*"
    r"(?:,?\s*\)){%d}[ \t]*(?:[;,}][;,} \t]*|\n|$)"
)
_DEEPEST = 8


class Row(NamedTuple):
    line: int
    text: str


@dataclass
class Page:
    """Rows that belong together.

    `stack` is the shape of a nested list, less its last two axes. `index` is the k in H(:,:,k).
    """

    rows: list[Row] = field(default_factory=list)
    bracketed: bool = False
    stack: tuple[int, ...] = ()
    scale: float = 1.0
    index: tuple[int, ...] = ()


def bracket_end(text: str, start: int, line: int) -> int:
    depth = 0
    for bracket in re.compile(r"[\[\]]").finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth > _DEEPEST:
            raise ValueError(f"line {line}: brackets nest more than {_DEEPEST} deep")
        if depth == 0:
            return bracket.end()
    raise ValueError(f"line {line}: a bracket is never closed")


def bracketed_page(body: str, line: int) -> Page:
    return _nested(body, line) if "[" in body[1:] else _matlab(body[1:-1], line)


def _matlab(body: str, line: int) -> Page:
    """Rows end at semicolons, and at line ends that "..." does not continue."""
    rows, carried = [], ""
    for offset, text in enumerate(body.split("\n")):
        if text.rstrip().endswith("..."):
            carried += text.rstrip()[:-3].rstrip() + " "
            continue
        rows += [Row(line + offset, row.strip()) for row in (carried + text).split(";")]
        carried = ""
    rows.append(Row(rows[-1].line if rows else line, carried.strip()))
    return Page([row for row in rows if row.text], bracketed=True)


def _nested(body: str, line: int) -> Page:
    """A list of lists: each innermost one is a row, over however many lines."""
    if "..." in body:
        raise ValueError(f"line {line}: '...' hides part of the matrix; save it with numpy.save")
    pieces = re.split(r"(?<=\[)([^\[\]]*)(?=\])", body)
    skeleton = re.sub(r"[\s,;]", "", "".join(pieces[::2]))
    shape = _regular_shape(skeleton)
    if shape is None or any(";" in row for row in pieces[1::2]):
        raise ValueError(f"line {line}: the brackets do not nest as a list of equal rows")
    lines = list(accumulate((piece.count("\n") for piece in pieces), initial=line))
    rows = [Row(lines[k], " ".join(pieces[k].split())) for k in range(1, len(pieces), 2)]
    return Page(rows, bracketed=True, stack=shape[:-1])


def _regular_shape(skeleton: str) -> tuple[int, ...] | None:
    """(2, 3) for "[[[][][]][[][][]]]"; None unless all lists at one depth are equally long."""
    shape: tuple[int, ...] = ()
    unit = "[]"
    for depth in range(len(skeleton) - len(skeleton.lstrip("[")) - 1, 0, -1):
        count = 0
        while skeleton.startswith(unit, depth + count * len(unit)):
            count += 1
        shape, unit = (count, *shape), f"[{unit * count}]"
    return shape if unit == skeleton else None
