"""Keeps a command from writing over what it reads."""

import os
from collections.abc import Iterable
from pathlib import Path


def refuse_overwriting(output: Path, inputs: Iterable[str | os.PathLike[str]]) -> None:
    for path in map(Path, inputs):
        if output.is_file() and path.exists() and output.samefile(path):
            raise ValueError(f"{output} is also an input; choose another --out")
