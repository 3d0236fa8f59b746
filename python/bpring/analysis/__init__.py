"""Offline analysis: density evolution, convergence, Monte Carlo sweeps and plots."""

from .binary import binary_ring, zeta
from .convergence import ring_convergence, turns_needed
from .study import EXAMPLE_CHANNEL, study_channels

__all__ = [
    "EXAMPLE_CHANNEL",
    "binary_ring",
    "ring_convergence",
    "study_channels",
    "turns_needed",
    "zeta",
]
