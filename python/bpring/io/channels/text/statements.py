"""Finds the matrices in a text: runs of plain rows, and bracketed or named ones."""

import re
from dataclasses import dataclass, field
from itertools import accumulate
from typing import NamedTuple

from .cells import REAL, join_bracketed_pairs

UNNAMED = "unnamed"
_DEEPEST = 8

_NAME = r'[{ \t"]{0,9}(?P<name>[A-Za-z_][\w.]*)(?P<page>\(:, ?:(?:, ?[0-9]+)+\))?"? ?[=:]'
_WRAPPERS = r"(?:[A-Za-z_][\w.]*\( ?){0,3}"
_OPENING = re.compile(
    rf"(?:{_NAME})?[ \t]*{_WRAPPERS}(?=\[[\[\s(\"']{{0,99}}(?:[-+.0-9]|(?:[ij]|nan|inf)\b))",
    re.IGNORECASE,
)
_CLOSING = re.compile(r"(?:,?\s*dtype ?= ?[\w.\"']+|, ?complex)?[) \t]*(?:[;,}][;,} \t]*|\n|$)")
_HEADING = re.compile(rf"{_NAME}(?<==)\s*")
_EXPRESSION = re.compile(rf"{_NAME}(?<==).*[*/] ?\[")
_SCALE = re.compile(rf"\s*({REAL}) \*\s*")


class Row(NamedTuple):
    line: int
    text: str


@dataclass
class Page:
    """Rows that belong together. `stack` is the shape of a nested list, less its last two axes."""

    rows: list[Row] = field(default_factory=list)
    bracketed: bool = False
    stack: tuple[int, ...] = ()
    scale: float = 1.0


def find_matrices(text: str) -> dict[str, list[Page]]:
    """Each variable's pages: one, unless the text lists a stack as H(:,:,1), H(:,:,2), ..."""
    found: dict[str, list[Page]] = {}
    name, plain, position, line = UNNAMED, None, 0, 1
    while position < len(text):
        if opening := _OPENING.match(text, position):
            page, end = _bracketed(text, opening.end(), line)
            name = _new_name(found, opening) if opening["name"] else name
            found.setdefault(name, []).append(page)
            plain = None
        else:
            end = text.find("\n", position) + 1 or len(text)
            row = text[position:end].rstrip()
            if heading := _HEADING.fullmatch(row):
                name, plain = _new_name(found, heading), None
            elif _EXPRESSION.match(row):
                raise ValueError(f"line {line}: arithmetic is not evaluated; write the numbers out")
            elif row.strip(',;|"-=:} \t'):
                if plain is None:
                    found.setdefault(name, []).append(plain := Page())
                if scale := _SCALE.fullmatch(row):
                    plain.scale = float(scale[1].replace("d", "e"))
                else:
                    plain.rows.append(Row(line, join_bracketed_pairs(row)))
        line += text.count("\n", position, end)
        position = end
    return found


def _new_name(found: dict[str, list[Page]], match: re.Match[str]) -> str:
    """A name that is assigned twice holds two matrices, of which the user must choose one."""
    name = match["name"]
    return f"{name}_{len(found) + 1}" if name in found and not match["page"] else name


def _bracketed(text: str, start: int, line: int) -> tuple[Page, int]:
    """The matrix whose bracket opens at `start`, and where its statement ends."""
    depth = 0
    for bracket in re.compile(r"[\[\]]").finditer(text, start):
        depth += 1 if bracket[0] == "[" else -1
        if depth > _DEEPEST:
            raise ValueError(f"line {line}: brackets nest more than {_DEEPEST} deep")
        if depth == 0:
            break
    else:
        raise ValueError(f"line {line}: a bracket is never closed")
    body = text[start : bracket.end()]
    closing = _CLOSING.match(text, bracket.end())
    if closing is None:
        rest = text[bracket.end() : bracket.end() + 20].partition("\n")[0].strip()
        last = line + body.count("\n")
        raise ValueError(
            f"line {last}: {rest!r} after the matrix is not evaluated; write the numbers out"
        )
    page = _nested(body, line) if "[" in body[1:] else _matlab(body[1:-1], line)
    return page, closing.end()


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
