"""A named array in a file, whose shape is known before it is loaded."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

# For whatever must be held in memory at once: 2 GiB as double-precision complex numbers.
MAX_ENTRIES = 1 << 27


@dataclass(frozen=True)
class Variable:
    shape: tuple[int, ...]
    load: Callable[[], np.ndarray]


def check_entries(shape: tuple[int, ...], advice: str) -> None:
    if math.prod(shape) > MAX_ENTRIES:
        raise ValueError(
            f"its {math.prod(shape):,} numbers are past the limit of {MAX_ENTRIES:,}; {advice}"
        )
