"""Checks on arguments, whose errors name the argument."""

import math
import numbers
from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import DTypeLike

MAX_STREAMS = 16
MAX_ANTENNAS = 64
MAX_VLEN = 65536


def integer(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """`value` as an int. Whole floats pass, because Companion's expressions often yield them."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and least <= value <= most and value % 1 == 0):
        span = f"at least {least}" if most == math.inf else f"from {least} to {most}"
        raise ValueError(f"{name} must be a whole number, {span}; got {value!r}")
    return int(value)


def real(name: str, value: Any, least: float = -math.inf, most: float = math.inf) -> float:
    """`value` as a finite float."""
    is_number = isinstance(value, numbers.Real) and not isinstance(value, bool)
    if not (is_number and math.isfinite(value) and least <= value <= most):
        bounds = (f", at least {least:g}" if least > -math.inf else "") + (
            f", at most {most:g}" if most < math.inf else ""
        )
        raise ValueError(f"{name} must be a finite number{bounds}; got {value!r}")
    return float(value)


def flag(name: str, value: Any) -> bool:
    if not isinstance(value, numbers.Integral | np.bool_) or value not in (0, 1):
        raise ValueError(f"{name} must be True or False; got {value!r}")
    return bool(value)


def choice(name: str, value: Any, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}; got {value!r}")
    return value


def byte_string(name: str, value: Any) -> bytes:
    """`value`, which may be any buffer of single bytes, as bytes."""
    try:
        view = memoryview(value)
    except TypeError:
        raise ValueError(f"{name} must be bytes; got {type(value).__name__}") from None
    if view.itemsize != 1:
        raise ValueError(f"{name} must be bytes; got items of {view.itemsize} bytes each")
    return view.tobytes()


def numeric_array(name: str, value: Any, dtype: DTypeLike = None) -> np.ndarray:
    """`value` as an array of numbers; complex ones are refused if `dtype` is real."""
    try:
        array = np.asarray(value)
    except (TypeError, ValueError) as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biufc":
        raise ValueError(f"{name} must be an array of numbers; got {array.dtype} values")
    if dtype is None:
        return array
    if array.dtype.kind == "c" and np.dtype(dtype).kind != "c":
        raise ValueError(f"{name} must be real; got complex values")
    with np.errstate(over="ignore"):
        return array.astype(dtype, copy=False)
