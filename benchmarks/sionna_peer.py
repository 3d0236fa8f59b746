"""Runs Sionna's detectors for detector_peers.py, in Sionna's own venv.

For each line on standard input, it reads FOLDER/in.npz, writes FOLDER/out.npz, and prints a line.
"""

import sys
import time
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sionna.phy.mimo import EPDetector, KBestDetector

BATCH_SIZES = (256, 512, 1024, 2048)
SECONDS_FOR_EACH = 0.1


def answer(folder: Path) -> None:
    signal = np.load(folder / "in.npz")
    y, h = torch.from_numpy(signal["y"]), torch.from_numpy(signal["h"])
    _, streams, bits = signal["bits"].shape
    noise = float(signal["noise_var"]) * torch.eye(y.shape[1], dtype=torch.complex64)

    def detect(detector: Any, start: int, size: int) -> np.ndarray:
        part = slice(start, start + size)
        return detector(y[part], h[part], noise.expand(len(y[part]), -1, -1)).numpy()

    def rate(detector: Any, size: int) -> float:
        times: list[float] = []
        while sum(times) < SECONDS_FOR_EACH or len(times) < 2:
            start = time.perf_counter()
            detect(detector, 0, size)
            times.append(time.perf_counter() - start)
        return size / min(times)

    results = {}
    for name, detector in {
        "K-best": KBestDetector("bit", streams, 16, "qam", bits),
        "EP": EPDetector("bit", bits),
    }.items():
        results[f"{name} rate"], size = max((rate(detector, size), size) for size in BATCH_SIZES)
        results[name] = np.concatenate(
            [detect(detector, at, size) for at in range(0, len(y), size)]
        )
    np.savez(folder / "out.npz", **results)


def main() -> None:
    torch.set_num_threads(1)
    torch.set_grad_enabled(False)
    for _ in sys.stdin:
        answer(Path(sys.argv[1]))
        print(flush=True)


if __name__ == "__main__":
    main()
