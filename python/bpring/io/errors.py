"""The error for a file that can be read in more than one way."""

from collections.abc import Sequence


class AmbiguousFile(ValueError):
    """Says what is unclear, and which values of which option would settle it."""

    def __init__(self, cause: str, option: str, values: Sequence[str]) -> None:
        super().__init__(cause, option, values)
        self.cause, self.option, self.values = cause, option, values

    def __str__(self) -> str:
        return self.worded([f"{self.option}={value!r}" for value in self.values])

    def worded(self, settings: Sequence[str]) -> str:
        """The message, with the settings spelled as the caller's users would type them."""
        return f"{self.cause}; settle it with {' or '.join(settings)}"
