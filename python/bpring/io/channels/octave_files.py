"""The text that Octave's `save` writes, in which each variable declares its type and size."""

import io
import math
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from ..errors import damaged
from .variables import Unread, Variable, Variables, check_entries, unread_kind

_START = re.compile(r"^# ?name: *(\S+) *\n# ?type: *(?:global )?([\w ]*\w) *$", re.MULTILINE)
_FIELD = re.compile(r"^[#%] ?(\w+): *(.*)$", re.MULTILINE)
_NUMERIC = re.compile(
    r"(?:(?:sparse|float|complex|diagonal|permutation|bool|u?int[0-9]+) )*(?:matrix|scalar)|bool"
)
_OTHER = re.compile(r"\w*(string|range)|null_matrix|function handle|cell|(scalar )?struct|class")
_PUNCTUATION = str.maketrans("(,)", "   ")


class _Entry(NamedTuple):
    name: str
    kind: str
    fields: dict[str, str]
    body: str


def is_octave(text: str) -> bool:
    first = _START.search(text)
    return bool(first and (_NUMERIC.fullmatch(first[2]) or _OTHER.fullmatch(first[2])))


def octave_variables(text: str) -> Variables:
    before, *pieces = _START.split(text)
    if _without_comments(before):
        raise ValueError("it has lines before its first '# name:', which belong to no variable")
    entries = (
        _Entry(name, kind, dict(_FIELD.findall(rest)), _without_comments(rest))
        for name, kind, rest in zip(*[iter(pieces)] * 3, strict=True)
    )
    variables: Variables = {}
    for entry in entries:
        with damaged("Octave"):
            found = list(_variables(entry.name, entry, entries))
        for name, item in found:  # `save -append` can repeat a name.
            variables[f"{name}_{len(variables) + 1}" if name in variables else name] = item
    return variables


def _without_comments(text: str) -> str:
    return re.sub(r"(?m)^[#%].*", "", text).strip()


def _variables(
    name: str, entry: _Entry, rest: Iterator[_Entry]
) -> Iterator[tuple[str, Variable | Unread]]:
    """What `entry` holds. The entries that are inside it are taken from `rest`."""
    if _NUMERIC.fullmatch(entry.kind):
        try:
            values = _values(entry)
        except (ValueError, KeyError, IndexError) as error:
            raise ValueError(f"{name}, a {entry.kind}: {error}") from None
        source = "matlab" if values.ndim > 2 else "text"
        found = Variable(values.shape, partial(np.asarray, values), source)
        yield name, found if values.size else unread_kind("empty", False)
        return
    count = 0 if entry.kind.endswith("string") else int(entry.fields.get("length", 0))
    inside = []
    for _ in range(math.prod(_size(entry)[0] or ()) if entry.kind == "cell" else count):
        if (member := next(rest, None)) is None:
            raise ValueError(f"{name} is cut short")
        inside += list(_variables(f"{name}.{member.name}", member, rest))
    if entry.kind == "scalar struct":
        yield from inside
        return
    may_be_array = not _OTHER.fullmatch(entry.kind) or any(
        item.may_be_array if isinstance(item, Unread) else math.prod(item.shape) > 1
        for _, item in inside
    )
    yield name, unread_kind(entry.kind, may_be_array)


def _size(entry: _Entry) -> tuple[tuple[int, ...] | None, str]:
    """The declared size if there is one, and the lines after it."""
    if "ndims" in entry.fields:
        first, _, body = entry.body.partition("\n")
        return tuple(map(int, first.split())), body
    if "size" in entry.fields:
        return (int(entry.fields["size"]),) * 2, entry.body
    if "rows" in entry.fields:
        return (int(entry.fields["rows"]), int(entry.fields["columns"])), entry.body
    return None, entry.body


def _values(entry: _Entry) -> np.ndarray:
    size, body = _size(entry)
    check_entries(size or (), "use .npy")
    text = re.sub("NA(?!N)", "nan", body).translate(_PUNCTUATION)
    table = np.loadtxt(io.StringIO(text), ndmin=2) if body else np.zeros((0, 4))
    is_sparse = "sparse" in entry.kind
    values = np.ascontiguousarray(table[:, 2:] if is_sparse else table)
    values = values.view(complex) if "complex" in entry.kind else values
    if not (is_sparse or "diagonal" in entry.kind or "permutation" in entry.kind):
        size = size or (values.shape if "matrix" in entry.kind else (1, 1))
        _check_count(values, math.prod(size))
        return values.reshape(size, order="F" if "ndims" in entry.fields else "C")
    if size is None:
        raise ValueError("its size is missing")
    _check_count(values, int(entry.fields["nnz"]) if is_sparse else min(size))
    matrix, counting = np.zeros(size, values.dtype), np.arange(values.size)
    if "diagonal" in entry.kind:
        matrix[counting, counting] = values.ravel()
        return matrix
    places = table[:, :2].T.astype(int) - 1
    if (places < 0).any():
        raise ValueError("its rows and columns must count from 1")
    if is_sparse:
        matrix[places[0], places[1]] = values.ravel()
        return matrix
    matrix[places[0], counting] = 1
    return matrix if entry.fields["orient"].strip() == "c" else matrix.T


def _check_count(values: np.ndarray, declared: int) -> None:
    if values.size != declared:
        raise ValueError(f"it has {values.size:,} of its {declared:,} numbers")
