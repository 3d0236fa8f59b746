"""Puncturing, repetition and interleaving, as one table."""

import math
from functools import lru_cache

import numpy as np

from .. import _coding


def kept_bits(bits: int, pattern: tuple[int, ...]) -> int:
    """How many of `bits` a repeating puncturing pattern keeps."""
    whole, rest = divmod(bits, len(pattern))
    return whole * sum(pattern) + sum(pattern[:rest])


@lru_cache(maxsize=16)
def sources(bits: int, pattern: tuple[int, ...], rows: int, width: int) -> np.ndarray:
    """Which of `bits` goes in each place, `(rows, width)`. Spare places hold repeats."""
    # Golden-ratio steps down and across keep neighbouring bits far apart in both.
    step = rows * 382 // 1000 * width + width * 382 // 1000
    while math.gcd(step, rows * width) != 1:
        step += 1
    return _coding.interleave(bits, pattern, rows * width, step).reshape(rows, -1)
