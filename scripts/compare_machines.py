"""`write FOLDER` keeps seeded inputs and this machine's results; `check FOLDER` repeats them.

Only the detector and the commands are called, so no change of a kernel outdates this.
"""

import contextlib
import io
import json
import platform
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from gnuradio import bpring
from gnuradio.bpring.cli.main import main
from gnuradio.bpring.detection.constellations import as_constellation
from gnuradio.bpring.detection.detector import METHODS
from gnuradio.bpring.detection.settings import core

SIZES = (
    (1, 2, "256qam"),
    (2, 2, "16qam"),
    (3, 4, "8psk"),
    (4, 4, "qpsk"),
    (4, 4, "16qam"),
    (4, 4, "64qam"),
    (8, 8, "bpsk"),
    (8, 8, "16qam"),
)
LINKS = (1, "64qam", "3/4", 28), (2, "16qam", "1/2", 22), (4, "qpsk", "2/3", 18)
VECTORS = 131
# Rounding differs between machines, and now and then tips a choice between near-equal candidates.
TOLERANCE, SHARE_ALIKE = 0.01, 0.99


def gaussian(rng: np.random.Generator, *shape: int) -> np.ndarray:
    return rng.normal(scale=0.5**0.5, size=(*shape, 2)).astype("f4").view("c8")[..., 0]


def command(*words: object) -> str:
    with contextlib.redirect_stdout(io.StringIO()) as output:
        if main(list(map(str, words))):
            sys.exit(f"bpring {words[0]} failed on {platform.machine()}")
    return output.getvalue()


def write_inputs(folder: Path) -> None:
    rng = np.random.default_rng(0)
    for streams, antennas, name in SIZES:
        points = as_constellation(name).points
        h = gaussian(rng, VECTORS, antennas, streams)
        noise_var = streams / len(points) / 2
        y = np.einsum("vrt,vt->vr", h, rng.choice(points, (VECTORS, streams)))
        y += noise_var**0.5 * gaussian(rng, *y.shape)
        np.savez(folder / f"{streams}x{antennas} {name}.npz", y=y, h=h, noise_var=noise_var)
    (folder / "file").write_bytes(rng.bytes(4000))
    for streams, name, coding, snr_db in LINKS:
        x = sent(folder, streams, name, coding) / 0.25
        y = sum(np.roll(x, k, 0) @ gaussian(rng, streams, 4) * 0.5**k for k in range(3))
        y = y / streams**0.5 * np.exp(0.02j * np.arange(len(x)))[:, None]
        y += 10 ** (-snr_db / 20) * gaussian(rng, *y.shape)
        (0.1 * y).astype("c8").tofile(folder / f"{name}.cf32")


def sent(folder: Path, streams: int, name: str, coding: str) -> np.ndarray:
    frames = "--streams", streams, "--constellation", name, "--coding", coding
    command("send", folder / "file", *frames, "--out", folder / "sent")
    return np.fromfile(folder / "sent.sigmf-data", "c8").reshape(-1, streams)


def results(folder: Path) -> Iterator[tuple[str, np.ndarray]]:
    for streams, antennas, name in SIZES:
        size = f"{streams}x{antennas} {name}"
        inputs = list(np.load(folder / f"{size}.npz").values())
        for method in METHODS:
            # A method may refuse a size. The names are compared, so both machines must agree.
            with contextlib.suppress(ValueError):
                detector = bpring.Detector(name, method)
                yield f"{method} {size}", (llrs := detector.detect(*inputs))
                prior = 2 * np.sin(np.arange(llrs.size)).reshape(llrs.shape)
                yield f"{method} {size} with a prior", detector.detect(*inputs, prior=prior)
    for streams, name, coding, _ in LINKS:
        yield f"send {name}", sent(folder, streams, name, coding)
        options = "--channels", 4, "--out", folder / "copy", "--json"
        report = json.loads(command("receive", folder / f"{name}.cf32", *options))
        yield f"receive {name}", np.frombuffer((folder / "copy").read_bytes(), np.uint8) * 1.0
        yield f"SNR {name}", np.array(report["snr_db"])


def check(folder: Path) -> bool:
    expected, passed = dict(np.load(folder / "expected.npz")), True
    for instruction_set in core.instruction_sets():
        core.force_instruction_set(instruction_set)
        found = dict(results(folder))
        if found.keys() != expected.keys():
            sys.exit(f"only one machine computes {sorted(found.keys() ^ expected.keys())}")
        errors = {k: np.ravel(abs(found[k] - v) / (1 + abs(v))) for k, v in expected.items()}
        for name, error in errors.items():
            if not (alike := np.mean(error <= TOLERANCE)) >= SHARE_ALIKE:
                print(f"  {name}: only {alike:.1%} of the values agree")
                passed = False
        every = np.concatenate(list(errors.values()))
        beyond = np.count_nonzero(~(every <= TOLERANCE))
        print(
            f"{platform.machine()} {instruction_set}: {len(errors)} results, "
            f"{every.size:,} values, {beyond} beyond {TOLERANCE:.0%}; "
            f"the largest relative difference is {every.max():.1g}"
        )
    return passed


if __name__ == "__main__":
    action, place = sys.argv[1], Path(sys.argv[2])
    if action == "check":
        sys.exit(not check(place))
    place.mkdir(parents=True, exist_ok=True)
    write_inputs(place)
    np.savez(place / "expected.npz", **dict(results(place)))
