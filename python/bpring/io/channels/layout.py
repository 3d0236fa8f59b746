"""Turns an array as it was stored into complex numbers with their axes in our order."""

import re
from dataclasses import replace

import numpy as np

from ..._arguments import choice
from ..errors import AmbiguousFile
from .stored import StoredArray

PARTS = ("pairs", "halves", "real")

_REAL_LABEL = re.compile(r"(?<![a-z])(re|real|i)(?![a-z])|[a-z]re$|real", re.IGNORECASE)
_IMAGINARY_LABEL = re.compile(r"(?<![a-z])(im|imag|q)(?![a-z])|[a-z]im$|imag", re.IGNORECASE)
_POLAR_LABEL = re.compile(r"(?<![a-z])(phase|angle|arg|deg|rad|db)(?![a-z])", re.IGNORECASE)


def is_real(array: StoredArray) -> bool:
    return array.imaginary is None and not np.iscomplexobj(array.values)


def follow_labels(array: StoredArray) -> StoredArray:
    """Order and join the columns as a header such as "tx2, tx1" or "re1, im1, re2, im2" says."""
    labels, width = array.labels, array.shape[-1]
    kinds = [_part_named(label) for label in labels]
    numbers = [[int(digits) for digits in re.findall("[0-9]{1,9}", label)] for label in labels]
    has_parts = "re" in kinds and "im" in kinds and is_real(array)
    numbered = all(numbers) and len({re.sub("[0-9]", "", label) for label in labels}) == 1
    if len(labels) != width:
        if len(labels) > width and (numbered or (has_parts and all(kinds))):
            raise ValueError(f"its header names {len(labels)} columns, but {width} hold numbers")
        return array
    if is_real(array) and any(map(_POLAR_LABEL.search, labels)):
        raise ValueError("its header names decibels or phases; give real and imaginary parts")
    order = sorted(range(width), key=numbers.__getitem__)
    if not has_parts:
        return array.viewed(lambda values: values[..., order]) if numbered else array
    real, imaginary = ([k for k in order if kinds[k] == kind] for kind in ("re", "im"))
    if not len(real) == len(imaginary) == width / 2:
        raise ValueError(
            f"its columns are {', '.join(labels[:8])}; "
            "keep only real and imaginary parts, and as many of each"
        )
    return replace(array, values=array.values[..., real], imaginary=array.values[..., imaginary])


def _part_named(label: str) -> str:
    return "im" if _IMAGINARY_LABEL.search(label) else "re" if _REAL_LABEL.search(label) else ""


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
    if len(names) != len(array.shape) or any(names.count(name) != 1 for name in last):
        example = ",".join([*last, *["time"] * (len(array.shape) - len(last))])
        cause = (
            f"axes must name each of the {len(array.shape)} axes of {array.shape}, "
            f"with {' and '.join(last)} once; got {axes!r}"
        )
        raise AmbiguousFile(cause, "axes", [example])
    moved = [names.index(name) for name in last]
    return array.viewed(lambda values: np.moveaxis(values, moved, range(-len(last), 0)))
