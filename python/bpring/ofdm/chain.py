"""One frame's way down the chain: estimate, detect, decode, and back if the check fails."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from .capture import Capture, Quality
from .detection import Detectors, soft_symbols
from .format import Format, Payload

# A channel is followed once it changes by this share of what the constellation can bear.
_BEARABLE_CHANGE = 0.25


@dataclass
class Outcome:
    """`frame` is the core's; it and `quality` are None if skipped.

    `contents` are the format's, if it decoded.
    """

    capture: Capture
    frame: Any = None
    contents: Any = None
    is_whole: bool = False
    passes: int = 0
    refusal: str | None = None
    quality: Quality | None = None


def receive(
    capture: Capture, form: Format, detectors: Detectors, passes: int, has_time: Callable[[], bool]
) -> Outcome:
    """Decodes up to `passes` times. Nothing but the first pass is done unless `has_time()`."""
    payload, header = capture.payload, capture.header
    if payload is None:
        return Outcome(capture)
    frame = capture.estimate()
    outcome, prior = Outcome(capture, frame), None
    if capture.truncated and not (form.reads_truncated and capture.symbols):
        return outcome
    try:
        if frame.staleness > _BEARABLE_CHANGE / len(payload.constellation.points) and has_time():
            frame.refit(_follow(frame, capture.symbols, payload, detectors))
        while True:
            llrs = detectors.detect(payload, frame.observe(0, capture.symbols), prior)
            outcome.contents, outcome.is_whole = form.decode(header, llrs, outcome.contents)
            outcome.passes += 1
            if outcome.is_whole or capture.truncated or outcome.passes >= passes or not has_time():
                return outcome
            if (prior := form.extrinsic(header, llrs)) is None:
                return outcome
            frame.refit(soft_symbols(payload, llrs + prior))
    except ValueError as error:
        outcome.refusal = str(error)
        return outcome


def _follow(frame: Any, symbols: int, payload: Payload, detectors: Detectors) -> np.ndarray:
    """Detects a few symbols at a time, and lets each few bring the channel up to date."""
    # A dense constellation needs a fresher channel, but many streams need more symbols to tell it.
    is_dense = payload.constellation.bits >= 4 and payload.plan.pilots.shape[1] <= 2
    found, count = [], 2 if is_dense else 4
    frame.start_following(count)
    for first in range(0, symbols, count):
        frame.predict(first)
        llrs = detectors.detect(payload, frame.observe(first, count), None)
        found.append(soft_symbols(payload, llrs))
        frame.follow(first, found[-1])
    return np.concatenate(found)
