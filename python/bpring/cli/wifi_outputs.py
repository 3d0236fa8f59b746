"""The files that `bpring wifi` writes."""

import errno
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from ..io.record_file import STANDARD_OUTPUT
from ..wifi.csi import CsiWriter
from ..wifi.frame import WifiFrame
from ..wifi.pcap import PcapWriter


class Outputs:
    """Files are left alone until `open`, so that a failure to start costs no earlier capture.

    Standard output is taken over at once, as GNU Radio and UHD would log into the capture.
    """

    def __init__(self, out: str, csi: str | None, keep_bad: bool) -> None:
        self._out, self._csi, self._keep_bad = out, csi, keep_bad
        self.is_piped = _is_standard_output(out)
        if csi is not None and _is_standard_output(csi):
            raise ValueError("--csi needs a file; only --out can be standard output")
        if self.is_piped and os.isatty(1):
            raise ValueError("a capture is not text: add `| wireshark -k -i -`, or name a file")
        self._paths = {"--out": Path(out)} if not self.is_piped else {}
        if csi is not None:
            self.refuse([csi], "--csi")
            self._paths["--csi"] = Path(csi)
        for path in self._paths.values():
            _check_writable(path)
        self._writers: list[PcapWriter | CsiWriter] = []
        if self.is_piped:
            self._writers.append(PcapWriter(STANDARD_OUTPUT, keep_bad))
            sys.stdout.flush()
            self._standard_output = os.dup(1)
            os.dup2(2, 1)

    @property
    def records(self) -> int:
        """In the capture."""
        return self._writers[0].records if self._writers else 0

    def refuse(self, others: Iterable[str | os.PathLike[str]], role: str) -> None:
        """Raises ValueError if one of `others`, which are `role`, would be written over."""
        for other in map(Path, others):
            for flag, path in self._paths.items():
                both_exist = path.is_file() and other.exists()
                if path.samefile(other) if both_exist else _is_same_new_file(path, other):
                    raise ValueError(f"{path} is also {role}; choose another {flag}")

    def open(self) -> None:
        if not self.is_piped:
            self._writers.append(PcapWriter(self._out, self._keep_bad))
        if self._csi is not None:
            self._writers.append(CsiWriter(self._csi))

    def write(self, frames: list[WifiFrame]) -> None:
        for writer in self._writers:
            writer.write(frames)

    def close(self) -> None:
        for writer in self._writers:
            writer.close()
        if self.is_piped:
            sys.stdout.flush()
            os.dup2(self._standard_output, 1)
            os.close(self._standard_output)


def _is_standard_output(name: str) -> bool:
    return name in (STANDARD_OUTPUT, "/dev/stdout", "/dev/fd/1")


def _is_same_new_file(path: Path, other: Path) -> bool:
    return not path.exists() and path.resolve() == other.resolve()


def _check_writable(path: Path) -> None:
    if path.is_dir():
        code = errno.EISDIR
    elif not path.resolve().parent.is_dir() and not path.exists():
        code = errno.ENOENT
    elif not os.access(path if path.exists() else path.resolve().parent, os.W_OK):
        code = errno.EACCES
    else:
        return
    raise OSError(code, os.strerror(code), str(path))
