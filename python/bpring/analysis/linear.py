"""The LMMSE receiver for BPSK, as the baseline that the ring is compared with."""

import numpy as np

from .moments import power_ratio


def lmmse_filters(h: np.ndarray) -> np.ndarray:
    """`(..., M, N)` for channels `(..., N, M)` with unit noise."""
    matched = h.conj().swapaxes(-1, -2)
    return np.linalg.solve(matched @ h + np.eye(h.shape[-1]), matched)


def lmmse_sinr(h: np.ndarray, circular: bool = False) -> np.ndarray:
    """Mean²/variance `(..., M)` of the filter's real part, as the ring's SINR is defined."""
    filters = lmmse_filters(h)
    gains = filters @ h
    powers = abs(gains) ** 2 / 2 if circular else gains.real**2
    interference = (powers * (1 - np.eye(h.shape[-1]))).sum(-1)
    noise = (abs(filters) ** 2).sum(-1) / 2
    return power_ratio(np.diagonal(gains, axis1=-2, axis2=-1).real, interference + noise)
