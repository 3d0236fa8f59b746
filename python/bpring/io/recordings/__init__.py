"""Recordings of samples from one or more antennas."""

from .reader import is_recording, open_recording
from .recording import Recording

__all__ = ["Recording", "is_recording", "open_recording"]
