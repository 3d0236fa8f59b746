"""Asks another process, since a broken GNU Radio can crash the one that imports it."""

import subprocess
import sys
from collections.abc import Sequence


class ProbeError(ValueError):
    """Holds the last line of the failure."""


def probe(code: str, python: Sequence[str] = (sys.executable,)) -> str:
    """The last line that `code` prints."""
    try:
        done = subprocess.run([*python, "-c", code], capture_output=True, text=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        raise ProbeError(str(error)) from error
    if done.returncode:
        raise ProbeError(_last_line(done.stderr) or f"exit status {done.returncode}")
    return _last_line(done.stdout)


def _last_line(text: str) -> str:
    return text.strip().rpartition("\n")[2]
