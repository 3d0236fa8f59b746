"""Soft-output MIMO detection by belief propagation over a ring.

Names are loaded on first use, so the arrays and the analysis work without GNU Radio.
"""

from importlib import import_module as _import_module
from typing import Any as _Any

__version__ = "0.1.0"

_HOMES = {
    "Detector": "detection.detector",
    "gaussian_ring": "detection.gaussian",
    "density_evolution": "analysis.evolution",
    "read_channel": "io.channels",
    "csi_to_pmt": "blocks.csi",
    "llr_slicer": "blocks.slicer",
    "mimo_channel": "blocks.channel",
    "mimo_detector": "blocks.detector",
    "mimo_mapper": "blocks.mapper",
}

__all__ = sorted(_HOMES)


def __getattr__(name: str) -> _Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    value = getattr(_import_module(f".{_HOMES[name]}", __name__), name)
    globals()[name] = value
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
