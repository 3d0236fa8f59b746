"""Equalised symbols, for a constellation display."""

from typing import Any

import numpy as np

_POINTS = 1024


def equalised(frame: Any) -> np.ndarray:
    """Unbiased LMMSE estimates of up to about a thousand of a frame's first symbols."""
    _, subcarriers, _, streams = frame.observe(0, 1)[1].shape
    y, h = frame.observe(0, max(1, _POINTS // (subcarriers * streams)))
    matched = h.conj().swapaxes(2, 3).astype(complex)
    gram = np.einsum("skmn,sknl->skml", matched, h)
    filters = np.linalg.solve(gram + np.eye(streams), matched)
    gains = np.einsum("skmn,sknm->skm", filters, h).real
    return ((filters * y.transpose(1, 2, 0)[:, :, None]).sum(3) / np.maximum(gains, 1e-9)).ravel()
