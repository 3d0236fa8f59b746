"""MATLAB's .mat files of versions 4 to 7, through SciPy."""

import json
import subprocess
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

from .numpy_files import npy_variable
from .variables import MAX_ENTRIES, Variables, unread_kind


def mat_variables(path: Path, wanted: str | None) -> Variables:
    """Those inside a structure are named "structure.field".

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
        return {
            name: replace(npy_variable(Path(folder, f"{count}.npy")), source="matlab")
            if kind == "numbers"
            else unread_kind(kind, may_be_array)
            for count, (name, kind, may_be_array) in enumerate(
                map(json.loads, child.stdout.splitlines())
            )
        }
