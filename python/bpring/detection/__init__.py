"""Constellations and detectors, on arrays."""
