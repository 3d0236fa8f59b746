"""Lines up files whose metadata counts the samples of one radio's stream."""

import warnings
from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

from .sample_files import SampleFile
from .timing import Capture, Timing

# Beyond any counter. A file's last run goes on to it, so that a short file shortens no other.
_ENDLESS = 1 << 128

Runs = list[tuple[int, int]]


def aligned(files: Sequence[SampleFile]) -> list[SampleFile]:
    """The files, each without the samples that another began too late for, or lost."""
    marks = [_marks(file) for file in files]
    # SigMF counts samples from where it likes, and a File Meta Sink from its clock's zero.
    comparable = all(marks) and len({file.timing.tick > 0 for file in files}) == 1
    if not comparable or all(own == marks[0] for own in marks):
        _note_other_starts(files)
        return list(files)
    runs = [_runs(own, file) for own, file in zip(marks, files, strict=True)]
    common = reduce(_overlap, runs)
    kept = [_keeping(file, own, common) for own, file in zip(marks, files, strict=True)]
    if not all(file.length for file in kept):
        starts = ", ".join(f"{own[0][1]:,}" for own in marks)
        raise ValueError(f"the recordings do not overlap in time: they begin at samples {starts}")
    for before, after in zip(files, kept, strict=True):
        if lost := before.length - after.length:
            message = f"{lost:,} samples of {before.path} are left out, which other antennas lack"
            warnings.warn(message, stacklevel=2)
    return kept


def _marks(file: SampleFile) -> Runs:
    """(sample in the file, its counter) at the start, and wherever the counter jumps."""
    marks: Runs = []
    for capture in file.timing.captures:
        if capture.counter is None or capture.start >= max(file.length, 1):
            continue
        if not marks:
            marks.append((0, capture.counter - capture.start))
        elif capture.counter - capture.start != marks[-1][1] - marks[-1][0]:
            marks.append((capture.start, capture.counter))
    return marks


def _runs(marks: Runs, file: SampleFile) -> Runs:
    """The ranges of the counter that the file covers."""
    runs = [(counter, counter + end - start) for (start, counter), (end, _) in pairwise(marks)]
    runs.append((marks[-1][1], _ENDLESS))
    if any(not before[0] <= before[1] <= after[0] for before, after in pairwise(runs)):
        raise ValueError(
            f"{file.path}: its sample counter runs backwards, so it cannot be lined up"
        )
    return runs


def _overlap(ours: Runs, theirs: Runs) -> Runs:
    common, i, j = [], 0, 0
    while i < len(ours) and j < len(theirs):
        first, end = max(ours[i][0], theirs[j][0]), min(ours[i][1], theirs[j][1])
        if first < end:
            common.append((first, end))
        i, j = i + (ours[i][1] == end), j + (theirs[j][1] == end)
    return common


def _keeping(file: SampleFile, marks: Runs, common: Runs) -> SampleFile:
    runs: Runs = []
    captures, done, k = [], 0, 0
    for first, end in common:
        while k + 1 < len(marks) and marks[k + 1][1] <= first:
            k += 1
        start = marks[k][0] + first - marks[k][1]
        seconds = None if runs else file.timing.time_of(start)
        captures.append(Capture(done, first, seconds, None if runs else file.timing.frequency))
        runs.append((start, end - first))
        done += end - first
    return file.keeping(runs, Timing(file.timing.sample_rate, tuple(captures)))


def _note_other_starts(files: Sequence[SampleFile]) -> None:
    """A time with no sample count may be only that of writing the file, so it moves nothing."""
    times = [time for file in files if (time := file.timing.time_of(0)) is not None]
    spread = float(max(times, default=0) - min(times, default=0))
    if spread * (files[0].timing.sample_rate or 1e9) >= 1:
        warnings.warn(
            f"the recordings' start times differ by {spread:.3g} s, but their sample indices do "
            "not; their first samples are taken to be simultaneous",
            stacklevel=2,
        )
