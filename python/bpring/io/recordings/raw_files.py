"""Samples with no header, and the check that any file's samples are of the type they are given."""

import re
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np

from ..errors import AmbiguousFile
from .datatypes import component_type, could_be, likely_type, type_name, type_of_suffix
from .sample_files import SampleFile

_DEFAULT, _UHD_DEFAULT = component_type("cf32_le"), component_type("ci16_le")
_NOT_SAMPLES = {
    rb"\x1f\x8b\x08[\0-\x1f].{4}[\0\x02\x04][\0-\x0d\xff]": "compressed; unpack it",
    rb"\xfd7zXZ\0|BZh[1-9]1AY|\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c": "compressed; unpack it",
    rb"fLaC|OggS\0|riff\x2e\x91|FORM.{4}AIF|caff\0\x01": "a sound file; convert it to WAV",
    rb"(\xd4\xc3|\x4d\x3c)\xb2\xa1\x02\0|\xa1\xb2\xc3\xd4\0\x02": "a capture of packets",
    rb"\x0a\x0d\x0d\x0a.{4}\x4d\x3c": "a capture of packets",
    rb"BLUE(EEEI|IEEE)": "a MIDAS BLUE file; convert it to SigMF",
    rb"TDSm": "a TDMS file; convert it to SigMF",
    rb"Octave-1-[LB]": "in Octave's binary format; save it with -v7",
    rb"\x89PNG\r\n|%PDF-|\x7fELF[\x01\x02]|\xff\xd8\xff.{3}(JFIF|Exif)": "not a recording",
}


def open_raw(
    path: Path, start: bytes, datatype: str | None, channels: int, sequential: bool
) -> list[SampleFile]:
    """One file of interleaved channels, or one for each of those that follow one another."""
    for pattern, cause in _NOT_SAMPLES.items():
        if re.match(pattern, start, re.DOTALL):
            raise ValueError(f"it is {cause}")
    size = path.stat().st_size
    file = SampleFile(path, _DEFAULT, channels, ((0, size),))
    file = replace(file, component=component_type(datatype) if datatype else _own_type(file))
    check_type(file, "datatype")
    if not sequential:
        return [file]
    if file.ends_mid_sample:
        raise ValueError(f"its {size:,} bytes are not {channels} equal runs of whole samples")
    run = size // channels
    return [replace(file, channels=1, spans=((k * run, (k + 1) * run),)) for k in range(channels)]


def _own_type(file: SampleFile) -> np.dtype:
    named, data = type_of_suffix(file.path.suffix), file.excerpt()
    if named is not None:
        # GNU Radio's File Sink writes floats under any name.
        return named if could_be(data, named) or likely_type(data) != _DEFAULT else _DEFAULT
    if could_be(data, _DEFAULT) or likely_type(data) != _UHD_DEFAULT:
        return _DEFAULT
    warnings.warn(f"{file.path} holds 16-bit integers, and is read as ci16_le", stacklevel=2)
    return _UHD_DEFAULT


def check_type(file: SampleFile, option: str | None = None) -> None:
    """`option` could give another type; without one, the type is the metadata's."""
    data = file.excerpt()
    if could_be(data, file.component):
        return
    cause, likely = f"its samples cannot be {type_name(file.component)}", likely_type(data)
    if option is None:
        like = "" if likely is None else f", but look like {type_name(likely)}"
        raise ValueError(f"{cause}, as its metadata says{like}")
    types = (
        list(map(component_type, ("ci16", "ci8", "cu8", "ci32"))) if likely is None else [likely]
    )
    raise AmbiguousFile(cause, option, [type_name(t) for t in types if could_be(data, t)])
