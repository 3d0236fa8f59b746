"""Writes LLRs or bits as they are produced."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from .atomic import replacing

_SEPARATORS = {".csv": ",", ".tsv": "\t", ".txt": " "}


def write_soft_bits(
    path: Path, pieces: Iterable[np.ndarray], shape: tuple[int, ...], kind: str
) -> None:
    """Write LLRs `(vectors, M · bits)`, which together fill `shape`, as "llr", "bits" or "bytes".

    The suffix picks .npy or text; any other gives bare values, as GNU Radio's File Source reads.
    """
    suffix = path.suffix.lower()
    if suffix in (".npz", ".mat") or suffix.startswith(".sigmf"):
        raise ValueError(f"{path}: the output may be .npy, .csv, .tsv, .txt or raw, as in .f32")
    dtype = np.dtype("<f4" if kind == "llr" else "u1")
    if kind != "llr":
        pieces = (llr > 0 for llr in pieces)
    if kind == "bytes":
        pieces, shape = _packed(pieces), (-(-int(np.prod(shape)) // 8),)
    with replacing(path) as temporary, open(temporary, "wb") as file:
        if suffix == ".npy":
            header = {"descr": dtype.str, "fortran_order": False, "shape": shape}
            npy.write_array_header_1_0(file, header)
        for piece in pieces:
            if suffix in _SEPARATORS:
                np.savetxt(file, piece, "%.9g", _SEPARATORS[suffix])
            else:
                file.write(np.ascontiguousarray(piece, dtype).data)


def _packed(pieces: Iterable[np.ndarray]) -> Iterable[np.ndarray]:
    """Most significant bit first; the last byte is filled up with zeros."""
    spare = np.zeros(0, bool)
    for piece in pieces:
        bits = np.concatenate([spare, piece.ravel()])
        whole = len(bits) - len(bits) % 8
        yield np.packbits(bits[:whole])
        spare = bits[whole:]
    yield np.packbits(spare)
