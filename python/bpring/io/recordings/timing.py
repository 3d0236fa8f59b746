"""What metadata says of when samples were taken, and the gaps that follow from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import pairwise


@dataclass(frozen=True)
class Capture:
    """Describes a file's sample `start`: its place in the radio's stream, and its time."""

    start: int
    counter: int | None = None
    seconds: Fraction | None = None
    frequency: float | None = None


@dataclass(frozen=True)
class Timing:
    """`tick` is the precision of the captures' times in seconds; 0 if they count samples."""

    sample_rate: float | None = None
    captures: tuple[Capture, ...] = ()
    tick: float = 0.0

    @property
    def frequency(self) -> float | None:
        return next((c.frequency for c in self.captures if c.frequency is not None), None)

    def time_of(self, sample: int) -> Fraction | None:
        """Counted from the nearest time before the sample, or else the first after it."""
        timed = [(c.start, c.seconds) for c in self.captures if c.seconds is not None]
        for start, seconds in [item for item in timed if item[0] <= sample][-1:] or timed[:1]:
            if start == sample:
                return seconds
            if self.sample_rate:
                return seconds + (sample - start) / Fraction(self.sample_rate)
        return None

    def gaps(self) -> Iterator[tuple[int, int | None]]:
        """(the sample after the gap, the samples lost if that is known)."""
        for before, after in pairwise(self.captures):
            lost = self._lost(before, after)
            if lost != 0:
                yield after.start, lost if lost and lost > 0 else None

    def _lost(self, before: Capture, after: Capture) -> int | None:
        held = after.start - before.start
        if before.counter is not None and after.counter is not None:
            return after.counter - before.counter - held
        if before.seconds is not None and after.seconds is not None and self.sample_rate:
            lost = round((after.seconds - before.seconds) * Fraction(self.sample_rate)) - held
            doubt = self.tick * self.sample_rate
            return 0 if abs(lost) <= doubt else lost if doubt < 0.5 else None
        retuned = None not in (before.frequency, after.frequency)
        return None if retuned and before.frequency != after.frequency else 0
