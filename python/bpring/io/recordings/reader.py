"""Recordings from several antennas: SigMF or raw, interleaved or one file an antenna."""

import os
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from ..._arguments import MAX_ANTENNAS, integer
from ..errors import naming
from .recording import Recording
from .sample_files import SampleFile, component_type
from .sigmf_files import hints_in, metadata_files, open_sigmf

_RAW_SUFFIXES = (".cf32", ".fc32", ".cfile", ".raw", ".bin", ".iq")


def is_recording(path: str) -> bool:
    """Whether the name is that of SigMF, or of raw samples of the default type."""
    name = Path(path).name.lower()
    is_stem = not os.path.exists(path) and os.path.exists(f"{path}.sigmf-meta")
    return ".sigmf" in name or name.endswith(_RAW_SUFFIXES) or is_stem


@contextmanager
def open_recording(
    paths: Sequence[str | os.PathLike[str]],
    datatype: str | None = None,
    channels: int | None = None,
) -> Iterator[Recording]:
    """Files that are not SigMF are raw: `channels` (1) interleaved, of `datatype` (cf32_le)."""
    with tempfile.TemporaryDirectory() as scratch:
        files, described = [], []
        for path in map(Path, paths):
            meta_paths = metadata_files(path, Path(tempfile.mkdtemp(dir=scratch)))
            for file, fields in map(open_sigmf, meta_paths):
                files.append(file)
                described.append(fields)
            if not meta_paths:
                files.append(_raw(path, datatype or "cf32_le", channels))
        is_raw = len(described) < len(files)
        if not is_raw:
            _check_options_agree(files, datatype, channels)
        rates = {str(fields.get("core:sample_rate", "")).removesuffix(".0") for fields in described}
        if len(rates - {""}) > 1:
            raise ValueError(f"the recordings' sample rates differ: {', '.join(sorted(rates))}")
        if len({file.path.resolve() for file in files}) < len(files):
            raise ValueError("the same recording is named twice; give each antenna's file once")
        with naming(paths[0]):
            recording = Recording(files, hints_in(described[0]) if described else {}, is_raw)
            if recording.shape[0] == 0:
                raise ValueError("it holds no samples")
        yield recording


def _raw(path: Path, datatype: str, channels: int | None) -> SampleFile:
    if path.exists() and not path.is_file():
        raise ValueError(f"{path}: a recording must be an ordinary file")
    with open(path, "rb") as file:
        if file.read(6).startswith((b"\x93NUMPY", b"MATLAB", b"PK\x03\x04")):
            raise ValueError(f"{path}: it is not raw samples; write those with numpy's tofile")
    count = 1 if channels is None else integer("channels", channels, 1, MAX_ANTENNAS)
    return SampleFile(path, component_type(datatype), count, ((0, path.stat().st_size),))


def _check_options_agree(
    files: list[SampleFile], datatype: str | None, channels: int | None
) -> None:
    for file in files:
        if datatype is not None and component_type(datatype) != file.component:
            raise ValueError(f"{file.path}: its metadata gives another datatype than {datatype}")
        if channels not in (None, file.channels):
            raise ValueError(f"{file.path}: its metadata gives {file.channels} channels")
