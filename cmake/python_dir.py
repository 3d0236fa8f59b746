"""Prints where Python packages belong under an install prefix, relative to that prefix."""

import sys
import sysconfig
from pathlib import Path

prefix = Path(sys.argv[1]).resolve()
searched = [
    folder.relative_to(prefix)
    for folder in map(Path, sys.path)
    if folder.name.endswith("-packages") and folder.is_relative_to(prefix / "lib")
]
if searched:
    print(searched[0])
else:
    leaf = Path(sysconfig.get_path("platlib")).name
    print(f"lib/python{sysconfig.get_python_version()}/{leaf}")
