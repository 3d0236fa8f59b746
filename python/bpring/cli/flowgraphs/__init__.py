"""The flowgraphs that commands run."""

# Says what to install if GNU Radio is missing.
from ... import blocks  # noqa: F401
