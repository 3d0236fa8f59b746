"""Output files that grow for as long as a capture runs."""

import contextlib
import os
import select
from collections.abc import Sequence

STANDARD_OUTPUT = "-"


class RecordFile:
    """`opening`, then records. Nothing is held back, so a reader or a kill finds all so far.

    If the disk fills, the file is cut to its last whole record.

    Attributes:
        records: how many have been written.
    """

    def __init__(self, path: str | os.PathLike[str], opening: bytes) -> None:
        self._name = os.fspath(path)
        if self._name == STANDARD_OUTPUT:
            self._name, self._file = "standard output", open(os.dup(1), "wb", 0)  # noqa: SIM115
        else:
            self._file = open(path, "wb", 0)  # noqa: SIM115
        self.records = 0
        try:
            self.append([opening])
        except BaseException:
            self.close()
            raise
        self.records = 0

    def append(self, records: Sequence[bytes]) -> None:
        data, done = memoryview(b"".join(records)), 0
        try:
            while done < len(data):
                written = self._file.write(data[done:])
                if written is None:  # A pipe that its owner made non-blocking is full.
                    select.select([], [self._file], [])
                done += written or 0
        except OSError as error:
            self._keep_whole(records, done)
            raise OSError(error.errno, error.strerror, self._name) from None
        self.records += len(records)

    def close(self) -> None:
        self._file.close()

    def _keep_whole(self, records: Sequence[bytes], written: int) -> None:
        for record in records:
            if len(record) > written:
                break
            written -= len(record)
            self.records += 1
        # A pipe cannot take anything back.
        with contextlib.suppress(OSError):
            self._file.truncate(self._file.seek(-written, os.SEEK_CUR))
