"""A script: unpacks a .mat file's numeric arrays into .npy files, and lists all that it holds.

Usage: _unpack_mat.py FILE FOLDER MAX_ENTRIES [WANTED,...]
Each line of output is JSON: a name, a kind, and whether an array of numbers may be inside.
"""

import json
import math
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.io import loadmat, whosmat

_NUMERIC = ("double", "single", "int", "uint", "sparse")


def _leaves(name: str, value: Any) -> Iterator[tuple[str, np.ndarray]]:
    value = value.toarray() if hasattr(value, "toarray") else np.asarray(value)
    if value.dtype.names and value.size == 1:
        for field in value.dtype.names:
            yield from _leaves(f"{name}.{field}", value[field].item())
    else:
        yield name, value


def _kind(value: np.ndarray) -> str:
    if not value.size:
        return "empty"
    return (
        "numbers"
        if value.dtype.kind in "iufc"
        else {"O": "cell", "V": "struct"}.get(value.dtype.kind, "char")
    )


def _holds_array(value: Any) -> bool:
    if not isinstance(value, np.ndarray):
        return hasattr(value, "toarray")
    if value.dtype.names:
        return any(_holds_array(value[field]) for field in value.dtype.names)
    if value.dtype.kind == "O":
        return any(map(_holds_array, value.flat))
    return value.dtype.kind == "c" or (value.dtype.kind in "iuf" and value.size > 1)


def _contents(path: str, max_entries: int, wanted: str) -> Iterator[tuple[str, str, Any]]:
    listing = whosmat(path, appendmat=False)
    roots = {name.strip().partition(".")[0] for name in wanted.split(",")}
    if roots <= {name for name, _, _ in listing}:
        is_setting = {name: shape == (1, 1) and kind in _NUMERIC for name, shape, kind in listing}
        listing = [entry for entry in listing if entry[0] in roots or is_setting[entry[0]]]
    for name, shape, kind in listing:
        if name == "__function_workspace__":  # The insides of objects, which are listed too.
            continue
        if not kind.startswith((*_NUMERIC, "struct", "cell")):
            yield name, kind, None
        elif math.prod(shape) > max_entries:
            sys.exit(f"refused: {name} {shape} is past the limit of {max_entries:,} numbers")
        else:
            value = loadmat(path, appendmat=False, variable_names=[name])[name]
            yield from ((leaf, _kind(array), array) for leaf, array in _leaves(name, value))


def _unpack(path: str, folder: str, max_entries: str, wanted: str = "") -> None:
    for count, (name, kind, value) in enumerate(_contents(path, int(max_entries), wanted)):
        if kind == "numbers":
            np.save(f"{folder}/{count}.npy", value)
        print(json.dumps([name, kind, kind in ("opaque", "object") or _holds_array(value)]))


if __name__ == "__main__":
    _unpack(*sys.argv[1:])
