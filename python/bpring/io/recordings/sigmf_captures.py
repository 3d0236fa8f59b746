"""The rate, frequency, times and sample counts in SigMF's metadata."""

import math
import re
from datetime import datetime
from fractions import Fraction
from typing import Any

from .timing import Capture, Timing


def timing_in(fields: dict[str, Any], captures: list[dict[str, Any]]) -> Timing:
    found: list[Capture] = []
    offset, digits = fields.get("core:offset", 0), 0
    for capture in captures or [{"core:sample_start": offset}]:
        start = int(capture.get("core:sample_start", 0))
        seconds, decimals = _datetime(capture.get("core:datetime"))
        digits = max(digits, decimals)
        # A first capture with no global index has that of its sample.
        counter = capture.get("core:global_index", None if found else start)
        counter = None if counter is None else int(counter)
        frequency = _number(capture.get("core:frequency"))
        found.append(Capture(max(0, start - offset), counter, seconds, frequency))
    rate = _number(fields.get("core:sample_rate"))
    return Timing(rate if rate and rate > 0 else None, tuple(found), 10.0**-digits)


def _number(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        return None


def _datetime(text: Any) -> tuple[Fraction | None, int]:
    """POSIX seconds, to more decimals than `datetime` keeps, and how many were given."""
    match = re.fullmatch(r"(.{19})(?:\.([0-9]{1,30}))?(?:[Zz]|([+-][0-9:]{5}))?", str(text))
    try:
        whole = match and datetime.fromisoformat(match[1] + (match[3] or "+00:00"))
    except ValueError:
        whole = None
    if not match or not whole:
        return None, 0
    return int(whole.timestamp()) + Fraction(f"0.{match[2] or 0}"), len(match[2] or "")
