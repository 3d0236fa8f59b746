"""One row of `bpring doctor`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    status: str  # "ok", "note" or "problem"
    subject: str
    detail: str
    fix: str = ""
