"""Turns an array as it was stored into complex numbers with their axes in our order."""

import re
from dataclasses import replace

import numpy as np

from ..._arguments import choice
from ..errors import AmbiguousFile
from .stored import StoredArray

PARTS = ("pairs", "halves", "real")


def is_real(array: StoredArray) -> bool:
    return array.imaginary is None and not np.iscomplexobj(array.values)


def join_parts(array: StoredArray, parts: str) -> StoredArray:
    """Complex numbers from real ones along the last axis, which goes if it held just one pair."""
    if choice("parts", parts, PARTS) == "real":
        return array
    values, width = array.values, array.shape[-1]
    if not is_real(array) or width % 2:
        raise ValueError(f"parts={parts!r} needs an even number of real columns")
    if width == 2 and values.ndim > 2:
        return replace(array, values=values[..., 0], imaginary=values[..., 1])
    if parts == "pairs":
        return replace(array, values=values[..., ::2], imaginary=values[..., 1::2])
    half = width // 2
    return replace(array, values=values[..., :half], imaginary=values[..., half:])


def order_axes(array: StoredArray, axes: str, last: tuple[str, ...]) -> StoredArray:
    """Move the axes named in `last` to the end; those with other names keep their order."""
    names = re.split(r"[\s,]+", axes.strip().lower())
    if array.source == "pages" and set(names[:2]) == {"rx", "tx"}:
        names = names[2:] + names[:2]  # Named as in H(:,:,k), while the pages are stacked in front.
    if len(names) != len(array.shape) or any(names.count(name) != 1 for name in last):
        others = ["time"] * (len(array.shape) - len(last))
        examples = dict.fromkeys(map(",".join, ([*last, *others], [*others, *last])))
        cause = (
            f"axes must name each of the {len(array.shape)} axes of {array.shape}, "
            f"with {' and '.join(last)} once; got {axes!r}"
        )
        raise AmbiguousFile(cause, "axes", list(examples))
    moved = [names.index(name) for name in last]
    return array.viewed(lambda values: np.moveaxis(values, moved, range(-len(last), 0)))
