"""Offline analysis: density evolution, Monte Carlo sweeps and plots."""
