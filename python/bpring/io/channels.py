"""The one reader of channel matrices."""

import os

import numpy as np


def read_channel(
    path: str | os.PathLike[str],
    *,
    variable: str | None = None,
    axes: str | None = None,
    parts: str | None = None,
    shape: str | None = None,
    decimal: str | None = None,
    header: str | None = None,
) -> np.ndarray:
    """Complex channel matrices `(..., N, M)` from a NumPy or text file."""
    if os.fspath(path).endswith(".npy"):
        return np.load(path, allow_pickle=False).astype(complex)
    return np.loadtxt(path, complex, ndmin=2)
