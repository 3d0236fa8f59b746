"""Arrays over the scheduler's buffers, made several times faster than GNU Radio makes them."""

import ctypes
from collections.abc import Iterable
from typing import Any

import numpy as np

_WRITABLE = 0x200  # PyBUF_WRITE

_address = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.py_object, ctypes.c_char_p)(
    ("PyCapsule_GetPointer", ctypes.pythonapi)
)
_memory = ctypes.PYFUNCTYPE(ctypes.py_object, ctypes.c_void_p, ctypes.c_ssize_t, ctypes.c_int)(
    ("PyMemoryView_FromMemory", ctypes.pythonapi)
)


def as_arrays(capsules: list[Any], signature: Any, counts: Iterable[int]) -> list[np.ndarray]:
    """One array for each port, of `counts` items of the signature's types."""
    return [
        np.frombuffer(_memory(_address(capsule, None), count * item.itemsize, _WRITABLE), item)
        for capsule, item, count in zip(
            capsules, signature.port_types(len(capsules)), counts, strict=False
        )
    ]
