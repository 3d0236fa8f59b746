"""Fading models and impairments, on arrays."""
