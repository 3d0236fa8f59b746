"""Constellations: points indexed by their label, most significant bit first."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._arguments import numeric_array

NAMES = ("bpsk", "qpsk", "8psk", "16qam", "64qam", "256qam")
MAX_POINTS = 256

_SYNONYMS = {"2psk": "bpsk", "4psk": "qpsk", "4qam": "qpsk"}


@dataclass(frozen=True, eq=False)
class Constellation:
    """`points[label]` is the symbol for a label. `name` is "custom" for a user's points."""

    name: str
    points: np.ndarray

    @property
    def bits(self) -> int:
        """Bits in each symbol."""
        return len(self.points).bit_length() - 1

    @property
    def labels(self) -> np.ndarray:
        """The bits of each point, `(points, bits)`."""
        return _label_bits(self.bits)

    def map(self, bits: np.ndarray) -> np.ndarray:
        """Symbols `(...)` for zeros and ones `(..., bits)`."""
        return self.points[bits @ (1 << np.arange(self.bits)[::-1])]


def canonical_name(name: str) -> str:
    """The entry of NAMES that a spelling such as "16-QAM" or "qam16" stands for."""
    plain = re.sub(r"[\s_-]", "", name.lower())
    plain = re.sub(r"^(qam|psk)(\d+)$", r"\2\1", plain)
    plain = _SYNONYMS.get(plain, plain)
    if plain not in NAMES:
        raise ValueError(f"constellation must be one of {', '.join(NAMES)}; got {name!r}")
    return plain


def as_constellation(constellation: Any) -> Constellation:
    """From a name, an array of points or a GNU Radio constellation object."""
    if isinstance(constellation, Constellation):
        return constellation
    if isinstance(constellation, str):
        name = canonical_name(constellation)
        return Constellation(name, _named_points(name))
    if callable(getattr(constellation, "points", None)):
        if constellation.dimensionality() != 1:
            raise ValueError("constellation must have one complex dimension")
        # GNU Radio's constellation encoder and decoder also take the index as the label.
        constellation = constellation.points()
    return Constellation("custom", _checked_points(constellation))


def _checked_points(values: Any) -> np.ndarray:
    points = numeric_array("constellation", values, np.complex128).copy()
    count = points.size
    if points.ndim != 1 or not 2 <= count <= MAX_POINTS or count & (count - 1):
        raise ValueError(
            f"constellation must be a list of 2, 4, 8, ... {MAX_POINTS} points; "
            f"got shape {points.shape}"
        )
    if not np.isfinite(points).all() or len(np.unique(points)) < count:
        raise ValueError("constellation must have finite, distinct points")
    return points


def _label_bits(bits: int) -> np.ndarray:
    return (np.arange(1 << bits)[:, None] >> np.arange(bits)[::-1] & 1).astype(np.uint8)


def _named_points(name: str) -> np.ndarray:
    if name == "bpsk":
        return np.array([-1, 1], complex)
    if name == "8psk":
        position = np.arange(8)
        points = np.empty(8, complex)
        points[position ^ position >> 1] = np.exp(2j * np.pi * position / 8)
        return points
    size = 4 if name == "qpsk" else int(name.removesuffix("qam"))
    signs = 1.0 - 2.0 * _label_bits(size.bit_length() - 1)
    points = _gray_amplitudes(signs[:, 0::2]) + 1j * _gray_amplitudes(signs[:, 1::2])
    return points / np.sqrt(2 * (size - 1) / 3)


def _gray_amplitudes(signs: np.ndarray) -> np.ndarray:
    """One axis of 3GPP TS 38.211 section 5.1, whose nested brackets expand to this sum."""
    steps = np.arange(signs.shape[1])
    weights = (-1.0) ** steps * 2.0 ** steps[::-1]
    return np.cumprod(signs, axis=1) @ weights
