"""MATLAB's .mat files: versions 4 to 7 through SciPy, and 7.3 through h5py if it is installed."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import damaged
from .numpy_files import npy_variable
from .variables import MAX_ENTRIES, Variable, check_entries

_NUMERIC = ("double", "single", "int", "uint")


def mat_variables(path: Path, wanted: str | None) -> dict[str, Variable]:
    """Numeric arrays; those inside a structure are named "structure.field".

    SciPy's parser crashes on some damaged files, so it runs in a process of its own.
    """
    script = Path(__file__).with_name("_unpack_mat.py")
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, str(script), str(path), folder, str(MAX_ENTRIES), wanted or ""]
        child = subprocess.run(command, capture_output=True, text=True, errors="replace")
        if child.returncode:
            detail = child.stderr.strip().rpartition("\n")[2] if child.returncode > 0 else "damaged"
            if detail.startswith("refused: "):
                raise ValueError(detail.removeprefix("refused: "))
            raise ValueError(f"it is not a readable MATLAB file ({detail[:200]})")
        names = child.stdout.splitlines()
        return {name: npy_variable(Path(folder, f"{k}.npy")) for k, name in enumerate(names)}


def hdf5_variables(path: Path) -> dict[str, Variable]:
    try:
        import h5py
    except ImportError:
        raise ValueError(
            "it is a MATLAB v7.3 file; save it again with save('channel.mat', 'H', '-v7'), "
            "or run 'pip install h5py'"
        ) from None

    def load(name: str, shape: tuple[int, ...]) -> np.ndarray:
        check_entries(shape, "save fewer, or use .npy")
        with damaged("MATLAB v7.3"), h5py.File(path, "r") as file:
            return np.asarray(file[name]).T  # MATLAB stores its axes in reverse.

    def collect(name: str, item: Any) -> None:
        if not isinstance(item, h5py.Dataset) or name.startswith("#"):
            return
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if kind.startswith(_NUMERIC) and not item.attrs.get("MATLAB_empty"):
            shape = item.shape[::-1]
            variables[name.replace("/", ".")] = Variable(shape, partial(load, name, shape))

    variables: dict[str, Variable] = {}
    with damaged("MATLAB v7.3"), h5py.File(path, "r") as file:
        file.visititems(collect)
    return variables
