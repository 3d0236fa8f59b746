"""A script: unpacks the numeric arrays of a .mat file into .npy files, and prints their names.

Usage: _unpack_mat.py FILE FOLDER MAX_ENTRIES [WANTED,...]
"""

import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

_USEFUL = ("double", "single", "int", "uint", "sparse", "struct")


def _arrays(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _arrays(f"{name}.{field}", value[field].item())
    elif value.dtype.kind in "iufc" and value.size:
        yield name, value


def _unpack(path: str, folder: str, max_entries: str, wanted: str = "") -> None:
    listing = whosmat(path, appendmat=False)
    roots = [name.strip().partition(".")[0] for name in wanted.split(",")]
    if set(roots) <= {name for name, _, _ in listing}:
        listing = [entry for entry in listing if entry[0] in roots]
    count = 0
    for name, shape, kind in listing:
        if not kind.startswith(_USEFUL):
            continue
        if math.prod(shape) > int(max_entries):
            sys.exit(f"refused: {name} {shape} is past the limit of {int(max_entries):,} numbers")
        value = loadmat(path, appendmat=False, variable_names=[name])[name]
        for full_name, array in _arrays(name, value):
            np.save(f"{folder}/{count}.npy", array)
            print(ascii(full_name)[1:-1])
            count += 1
    if listing and not count:
        name, _, kind = listing[0]
        sys.exit(f"refused: {name} is a {kind} array; save one numeric array, as cat(3, H{{:}}) is")


if __name__ == "__main__":
    _unpack(*sys.argv[1:])
