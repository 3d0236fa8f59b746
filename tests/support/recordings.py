"""Recordings written without our own code, and read back with it."""

import json
from pathlib import Path

import numpy as np
from gnuradio.bpring.io.recordings import open_recording

SAMPLES = (np.random.default_rng(0).integers(-127, 127, (50, 4)) / 128).view(complex)


def encoded(samples, datatype="cf32_le"):
    kind, bits = datatype[1], int(datatype[2:].partition("_")[0])
    values = np.ascontiguousarray(samples).view(float)
    if kind != "f":
        values = (values + (kind == "u")) * 2.0 ** (bits - 1)
    return values.astype(f"{'>' if 'be' in datatype else '<'}{kind}{bits // 8}").tobytes()


def save(name, samples=SAMPLES, datatype="cf32_le", captures=(), **fields):
    """With the least metadata that SigMF allows, written without our own code."""
    fields = {"datatype": datatype, "version": "1.0.0", "num_channels": samples.shape[1], **fields}
    document = {
        "global": {f"core:{key}": value for key, value in fields.items()},
        "captures": list(captures),
        "annotations": [],
    }
    Path(f"{name}.sigmf-meta").write_text(json.dumps(document))
    Path(f"{name}.sigmf-data").write_bytes(encoded(samples, datatype))


def read(*paths, **options):
    with open_recording(paths, **options) as recording:
        length = recording.shape[0]
        step = length // 7 + 1
        return np.vstack([recording.read(k, min(step, length - k)) for k in range(0, length, step)])
