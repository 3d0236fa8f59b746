"""SigMF: finding a recording's files, reading their metadata, and writing new recordings."""

import json
import math
import re
import shutil
import tarfile
import zipfile
from collections.abc import Iterable
from datetime import datetime
from fractions import Fraction
from pathlib import Path
from typing import IO, Any

import numpy as np
from sigmf import SigMFFile

from ... import __version__
from ..._arguments import MAX_ANTENNAS, integer
from ..atomic import replacing
from ..errors import damaged, naming
from .sample_files import SampleFile, component_type
from .timing import Capture, Timing

MAX_METADATA_BYTES = 64 << 20
# Optional fields that save the user some flags; a recording is complete without them.
EXTENSION = {"name": "bpring", "version": "1.0.0", "optional": True}

_ARCHIVES = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


def metadata_files(path: Path, scratch: Path) -> list[Path]:
    """The .sigmf-meta files that `path` stands for, in antenna order; none if it is not SigMF.

    An archive is unpacked into the folder `scratch`.
    """
    if path.name.lower().endswith(_ARCHIVES):
        with naming(path):
            _unpack(path, scratch)
            found = sorted(scratch.glob("*.sigmf-collection")) or list(scratch.glob("*.sigmf-meta"))
            if len(found) != 1:
                raise ValueError(
                    f"it holds {len(found)} recordings; unpack it and name them in antenna order"
                )
        path = found[0]
    if path.suffix == ".sigmf-collection":
        with naming(path), damaged("SigMF collection"):
            streams = _json(path)["collection"]["core:streams"]
            names = [entry["name"] if isinstance(entry, dict) else entry[0] for entry in streams]
            return [_file_of(path.parent / name, "meta") for name in names]
    if path.suffix == ".sigmf-meta":
        return [path]
    if path.suffix == ".sigmf-data" or not path.exists():
        beside = _file_of(path, "meta")
        return [beside] if beside.exists() else []
    return []


def _file_of(recording: Path, kind: str) -> Path:
    """Older releases of the sigmf package would cut the name "run.1" down to "run"."""
    stem = recording.stem if recording.suffix.startswith(".sigmf") else recording.name
    return recording.with_name(f"{stem}.sigmf-{kind}")


def _unpack(archive: Path, folder: Path) -> None:
    def extract(name: str, member: IO[bytes] | None) -> None:
        # Only the last part of a name is used, so nothing can land outside the folder.
        if member:
            with member, open(folder / Path(name).name, "xb") as file:
                shutil.copyfileobj(member, file)

    with damaged("SigMF archive"):
        if archive.suffix.lower() == ".zip":
            with zipfile.ZipFile(archive) as zipped:
                for entry in zipped.infolist():
                    extract(entry.filename, None if entry.is_dir() else zipped.open(entry))
        else:
            with tarfile.open(archive) as tar:
                for item in tar:
                    extract(item.name, tar.extractfile(item) if item.isfile() else None)


def _json(path: Path) -> Any:
    if path.stat().st_size > MAX_METADATA_BYTES:
        raise ValueError(f"metadata may hold up to {MAX_METADATA_BYTES >> 20} MiB")
    data = path.read_bytes()
    # A description in a legacy code page is no reason to refuse the samples.
    return json.loads(data.decode(json.detect_encoding(data), errors="replace"))


def open_sigmf(meta_path: Path) -> tuple[SampleFile, dict[str, Any]]:
    """The samples and the global fields. No checksum is checked: a cut file is still of use."""
    with naming(meta_path):
        with damaged("SigMF metadata"):
            document = _json(meta_path)
            version = str(document["global"].get("core:version", "1"))
            metadata = SigMFFile(metadata=document)
            fields = metadata.get_global_info()
            offset = fields.get("core:offset", 0)
            headers = [
                (capture["core:sample_start"] - offset, capture["core:header_bytes"])
                for capture in metadata.get_captures()
                if capture.get("core:header_bytes")
            ]
            timing = _timing(fields, metadata.get_captures())
        if version.lstrip("v").partition(".")[0] not in ("0", "1"):
            raise ValueError(f"it is SigMF version {version}, and only versions up to 1.x are read")
        if "core:datatype" not in fields:
            raise ValueError("core:datatype is missing")
        component = component_type(fields["core:datatype"])
        channels = integer("core:num_channels", fields["core:num_channels"], 1, MAX_ANTENNAS)
        data_path = _file_of(meta_path, "data")
        if fields.get("core:dataset"):
            data_path = meta_path.with_name(Path(str(fields["core:dataset"])).name)
        trailing = integer("core:trailing_bytes", fields.get("core:trailing_bytes", 0), 0)
        end = max(0, data_path.stat().st_size - trailing)
        spans = _spans(headers, 2 * component.itemsize * channels, end)
    return SampleFile(data_path, component, channels, spans, timing), fields


def _timing(fields: dict[str, Any], captures: list[dict[str, Any]]) -> Timing:
    found: list[Capture] = []
    offset, digits = fields.get("core:offset", 0), 0
    counted = any("core:global_index" in capture for capture in captures)
    for capture in captures:
        start = int(capture.get("core:sample_start", 0))
        seconds, decimals = _datetime(capture.get("core:datetime"))
        digits = max(digits, decimals)
        counter = capture.get("core:global_index", start if counted and not found else None)
        counter = None if counter is None else int(counter)
        frequency = _number(capture.get("core:frequency"))
        found.append(Capture(max(0, start - offset), counter, seconds, frequency))
    rate = _number(fields.get("core:sample_rate"))
    return Timing(rate if rate and rate > 0 else None, tuple(found), 10.0**-digits)


def _number(value: Any) -> float | None:
    try:
        return float(value) if math.isfinite(float(value)) else None
    except (TypeError, ValueError):
        return None


def _datetime(text: Any) -> tuple[Fraction | None, int]:
    """POSIX seconds, to more decimals than `datetime` keeps, and how many were given."""
    match = re.fullmatch(r"(.{19})(?:\.([0-9]{1,30}))?(?:[Zz]|([+-][0-9:]{5}))?", str(text))
    try:
        whole = match and datetime.fromisoformat(match[1] + (match[3] or "+00:00"))
    except ValueError:
        whole = None
    if not match or not whole:
        return None, 0
    return int(whole.timestamp()) + Fraction(f"0.{match[2] or 0}"), len(match[2] or "")


def _spans(headers: list[tuple[int, int]], stride: int, end: int) -> tuple[tuple[int, int], ...]:
    """The byte ranges between headers, each given as (the sample after it, its bytes)."""
    spans, first, skipped = [], 0, 0
    for sample, size in headers:
        position = skipped + stride * integer("core:sample_start", max(0, sample), 0)
        spans.append((first, position))
        skipped += integer("core:header_bytes", size, 0)
        first = position + int(size)
    return tuple((a, min(b, end)) for a, b in [*spans, (first, end)] if a < min(b, end))


def output_paths(name: Path) -> tuple[Path, Path]:
    """The metadata and the data of the recording `name`, given with or without either suffix."""
    if name.is_dir():
        raise ValueError(f"{name} is a folder; name the recording itself, as in {name / 'burst'}")
    return _file_of(name, "meta"), _file_of(name, "data")


def write_sigmf(
    name: Path,
    pieces: Iterable[np.ndarray],
    channels: int,
    sample_rate: float,
    frequency: float | None,
    hints: dict[str, int],
) -> Path:
    """Write pieces `(count, channels)` as interleaved cf32_le; returns the metadata's path."""
    meta_name, data_name = output_paths(name)
    metadata = SigMFFile(
        global_info={
            "core:datatype": "cf32_le",
            "core:num_channels": channels,
            "core:sample_rate": sample_rate,
            "core:recorder": f"gr-bpring {__version__}",
            "core:description": "MIMO-OFDM frames, one channel for each transmit antenna",
            "core:extensions": [EXTENSION],
            **{f"bpring:{key}": value for key, value in hints.items()},
        }
    )
    metadata.add_capture(0, {} if frequency is None else {"core:frequency": frequency})
    metadata.validate()
    with replacing(meta_name) as meta_path, replacing(data_name) as data_path:
        meta_path.write_text(metadata.dumps() + "\n")
        with open(data_path, "wb") as file:
            for piece in pieces:
                file.write(np.ascontiguousarray(piece, "<c8").data)
    return meta_name


def hints_in(fields: dict[str, Any]) -> dict[str, Any]:
    """What `write_sigmf` was given as hints, if anything."""
    extensions = fields.get("core:extensions")
    for entry in extensions if isinstance(extensions, list) else []:
        ours = isinstance(entry, dict) and entry.get("name") == EXTENSION["name"]
        if ours and not str(entry.get("version")).startswith("1."):
            raise ValueError("a newer gr-bpring wrote this recording; upgrade to read it")
    prefix = f"{EXTENSION['name']}:"
    return {key[len(prefix) :]: value for key, value in fields.items() if key.startswith(prefix)}
