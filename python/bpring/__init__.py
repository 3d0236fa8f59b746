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
    "file_frame_sink": "blocks.file_sink",
    "file_frame_source": "blocks.file_source",
    "llr_slicer": "blocks.slicer",
    "mimo_channel": "blocks.channel",
    "mimo_detector": "blocks.detector",
    "mimo_impairments": "blocks.impairments",
    "mimo_mapper": "blocks.mapper",
    "mimo_ofdm_decoder": "blocks.ofdm_decoder",
    "mimo_ofdm_demodulator": "blocks.ofdm_demodulator",
    "mimo_ofdm_encoder": "blocks.ofdm_encoder",
    "mimo_ofdm_rx": "blocks.ofdm_rx",
    "mimo_ofdm_tx": "blocks.ofdm_tx",
    "mimo_usrp_sink": "blocks.usrp_sink",
    "mimo_usrp_source": "blocks.usrp_source",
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
