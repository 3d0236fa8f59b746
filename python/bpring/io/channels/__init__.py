"""Channel matrices and received vectors, from files of arrays and from text."""

from .reader import open_channel, read_channel, read_usable

__all__ = ["open_channel", "read_channel", "read_usable"]
