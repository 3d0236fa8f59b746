"""A file on its way out."""

import itertools
import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO

from .pieces import Manifest, payloads


@contextmanager
def rereadable(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """The file, or a copy if it is a pipe: its size and digest go into the very first frame."""
    with open(path, "rb") as file:
        if file.seekable():
            yield file
            return
        with tempfile.TemporaryFile() as copy:
            shutil.copyfileobj(file, copy)
            yield copy


def repeated(file: IO[bytes], manifest: Manifest, repeat: int) -> Iterator[bytes]:
    """The file's payloads `repeat` times over; for ever if that is 0."""
    for _ in range(repeat) if repeat else itertools.count():
        yield from payloads(file, manifest)
