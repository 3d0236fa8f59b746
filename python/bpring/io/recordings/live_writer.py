"""Writes a SigMF recording as its samples arrive, so that it can be read whenever it is cut off."""

import json
import os
import tempfile
from contextlib import ExitStack, suppress
from datetime import datetime, timezone
from pathlib import Path
from typing import Any

import numpy as np

from ... import __version__
from .sigmf_files import EXTENSION, output_paths

# Blank space after the metadata, taken ahead so that a full disk still has room for a capture.
_RESERVE = b" " * 4096
_ENDING = b"\n]}\n"


class LiveWriter:
    """Interleaved cf32_le. An earlier recording of that name stays until the first capture.

    A failure to write ends the recording and is kept in `error`; `samples` counts what it holds.
    """

    def __init__(
        self, name: Path, channels: int, sample_rate: float, description: str, hints: dict[str, Any]
    ) -> None:
        self.path, self._data_path = output_paths(name)
        try:  # Fail now, not once the radio runs.
            tempfile.TemporaryFile(dir=self.path.parent).close()
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(name)) from error
        self._fields = {
            "core:version": "1.2.0",
            "core:datatype": "cf32_le",
            "core:num_channels": channels,
            "core:sample_rate": sample_rate,
            "core:recorder": f"gr-bpring {__version__}",
            "core:description": description,
            "core:extensions": [EXTENSION],
            **{f"{EXTENSION['name']}:{key}": value for key, value in hints.items()},
        }
        self._stride, self._files = 8 * channels, ExitStack()
        self._meta = self._data = -1
        self._captures_end = self._reserved = self._lost = self.samples = 0
        self.error: OSError | None = None

    def begin_capture(self, frequency: float, lost: int = 0) -> None:
        """Call before the first samples, after `lost` were dropped, and on a retune."""
        if self.error:
            return
        self._lost += lost
        capture: dict[str, Any] = {
            "core:sample_start": self.samples,
            "core:global_index": self.samples + self._lost,
            "core:frequency": frequency,
        }
        try:
            if self._captures_end:
                self._append(f",\n{json.dumps(capture)}")
            else:
                self._begin(capture)
        except OSError as error:
            self.error = error

    def write(self, rows: list[np.ndarray]) -> None:
        """One row for each channel."""
        if self.error or not len(rows[0]):
            return
        data = np.stack(rows, 1).astype("<c8", copy=False).view(np.uint8).ravel().data
        try:
            _write_at(self._data, data, self.samples * self._stride)
            self.samples += len(rows[0])
        except OSError as error:
            self.error, self.samples = error, os.fstat(self._data).st_size // self._stride
            with suppress(OSError):
                os.ftruncate(self._data, self.samples * self._stride)

    def close(self) -> None:
        if self._captures_end and self._meta >= 0:
            with suppress(OSError):
                os.ftruncate(self._meta, self._captures_end + len(_ENDING))
        self._files.close()
        self._meta = self._data = -1

    def _begin(self, capture: dict[str, Any]) -> None:
        self._data, self._meta = self._create(self._data_path), self._create(self.path)
        capture["core:datetime"] = datetime.now(timezone.utc).strftime("%Y-%m-%dT%H:%M:%SZ")
        fields = json.dumps(self._fields, indent=4)
        self._append(
            f'{{"global": {fields},\n"annotations": [],\n"captures": [\n{json.dumps(capture)}'
        )

    def _create(self, path: Path) -> int:
        return self._files.enter_context(open(path, "wb", buffering=0)).fileno()

    def _append(self, text: str) -> None:
        """The captures come last, so one small write adds to them and leaves valid JSON."""
        addition = text.encode() + _ENDING
        while self._captures_end + len(addition) > self._reserved:
            _write_at(self._meta, _RESERVE, self._reserved)
            self._reserved += len(_RESERVE)
        _write_at(self._meta, addition, self._captures_end)
        self._captures_end += len(addition) - len(_ENDING)


def _write_at(descriptor: int, data: bytes | memoryview, position: int) -> None:
    while len(data):
        written = os.pwrite(descriptor, data, position)
        data, position = data[written:], position + written
