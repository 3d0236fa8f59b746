"""Recordings of samples from one or more antennas."""

from .reader import LAYOUTS, is_recording, open_recording
from .recording import Recording

__all__ = ["LAYOUTS", "Recording", "is_recording", "open_recording"]
