"""A whole receiver for any format: frames spread over cores, and delivered in order."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, Generic, TypeVar

import numpy as np

from .._arguments import integer, numeric_array
from .capture import Capture, measure
from .chain import Outcome, receive
from .conditioning import Rows
from .detection import Detectors
from .display import equalised
from .finder import Finder
from .format import Format
from .team import Team

DEFAULT_PASSES = 4
MAX_PASSES = 100

_Result = TypeVar("_Result")


class OfdmReceiver(Generic[_Result]):
    """A format's receiver derives from this, and writes `_results`.

    Attributes:
        has_time: for a live stream, says whether work on a frame of so many samples may go beyond
            its first pass. Without it, the result depends on the samples alone.
    """

    def __init__(
        self,
        num_rx: int,
        form: Format,
        *,
        method: str,
        iterations: int,
        passes: int,
        swap_iq: bool,
        oversampling: float,
        threads: int | None,
    ) -> None:
        self._format, self._finder = form, Finder(num_rx, form, swap_iq, oversampling)
        self.num_rx, self.oversampling = self._finder.num_rx, self._finder.conditioner.oversampling
        self.swap_iq = self._finder.conditioner.swap_iq
        self._refusal: str | None = None
        self.has_time: Callable[[int], bool] | None = None
        self._detectors = Detectors(method, iterations)
        self._latest: Any = None
        self.set_passes(passes)
        self._team = Team(threads)

    @property
    def refusal(self) -> str | None:
        """Why some frames could not be detected, if any could not."""
        return self._refusal

    def set_method(self, method: str) -> None:
        self._detectors = Detectors(method, self._detectors.iterations)

    def set_iterations(self, iterations: int) -> None:
        self._detectors = Detectors(self._detectors.method, iterations)

    def set_passes(self, passes: int) -> None:
        self._passes = integer("passes", passes, 1, MAX_PASSES)

    def push(self, samples: Any) -> list[_Result]:
        """Every frame with an intact header that the next samples, `(count, num_rx)`, complete."""
        samples = numeric_array("samples", samples, np.complex64)
        if samples.ndim != 2 or samples.shape[1] != self.num_rx:
            raise ValueError(f"samples must have shape (count, {self.num_rx}); got {samples.shape}")
        return list(self.stream([samples.T]))

    def flush(self) -> list[_Result]:
        """The frames still pending, at the end of the stream or at a gap in it."""
        return list(self.stream([None]))

    def stream(self, pieces: Iterable[Rows | None]) -> Iterator[_Result]:
        """As `push` of each complex64 `(num_rx, count)`, or `flush` for None, frame by frame."""
        finder = self._finder
        found = (finder.flush() if rows is None else finder.push(rows) for rows in pieces)
        captures = chain.from_iterable(found)
        for outcome in self._team.map(self._receive, captures, _samples):
            self._refusal, self._latest = outcome.refusal or self._refusal, outcome.frame
            yield from self._results(outcome)

    def equalised(self) -> np.ndarray:
        """For a display: some symbols of the frame that `stream` gave last."""
        return equalised(self._latest)

    def _results(self, outcome: Outcome) -> Iterable[_Result]:
        """Called for each frame, in order, on the caller's thread."""
        raise NotImplementedError

    def _receive(self, capture: Capture) -> Outcome:
        def has_time() -> bool:
            samples = int(capture.samples.shape[1] * self.oversampling)
            return self.has_time is None or self.has_time(samples)

        outcome = receive(capture, self._format, self._detectors, self._passes, has_time)
        outcome.quality = outcome.frame and measure(outcome.frame, capture)
        return outcome


def _samples(capture: Capture) -> int:
    return capture.samples.shape[1]
