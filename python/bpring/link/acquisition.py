"""The tables from which the C++ core finds frames, reads headers and estimates channels."""

from typing import Any

import numpy as np

from .. import _link
from .coding import sources
from .header import HEADER_BYTES
from .layout import HEADER_CODING, Layout

# Delay spreads, as shares of the prefix, and how much weight each has in ordering the basis.
_SPREADS = {0.125: 1.0, 0.25: 1e-1, 0.5: 1e-2, 0.75: 1e-3, 1.0: 1e-4, 1.25: 1e-6, 2.0: 1e-9}


def make_acquirer(layout: Layout) -> Any:
    return _link.Acquirer(
        layout.fft_len,
        layout.cp_len,
        layout.used,
        layout.pilots.astype(np.uintp),
        layout.data.astype(np.uintp),
        layout.chirps,
        layout.pilot_signs,
        _smoothing_basis(layout),
        sources(HEADER_BYTES, HEADER_CODING, layout.header_symbols, len(layout.data)),
    )


def _smoothing_basis(layout: Layout) -> np.ndarray:
    """Orthonormal frequency responses `(used, used)`, in columns, from short delays to long ones.

    They are the eigenvectors of the covariance of a channel centred in the prefix, whose power
    falls steeply with delay. So a short channel needs only the first few, and a long one more.
    """
    apart = np.subtract.outer(layout.used, layout.used) * layout.cp_len / layout.fft_len
    covariance = sum(weight * np.sinc(spread * apart) for spread, weight in _SPREADS.items())
    return np.linalg.eigh(covariance)[1][:, ::-1].astype(np.float32)
