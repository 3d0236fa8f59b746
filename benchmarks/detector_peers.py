"""Accuracy and speed beside exact ML and Sionna, on the same vectors and one core."""

import argparse
import os
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
from detector_signals import Signal, fastest, measured, rayleigh
from gnuradio import bpring
from matplotlib.figure import Figure

# Streams and antennas, constellation, SNR in dB, vectors.
CASES = [
    (2, "16qam", 20, 100_000),
    (4, "qpsk", 14, 200_000),
    (4, "16qam", 22, 100_000),
    (4, "64qam", 28, 50_000),
    (4, "256qam", 34, 30_000),
    (8, "qpsk", 12, 100_000),
    (8, "16qam", 19, 40_000),
    (16, "qpsk", 10, 30_000),
]
MEASURED_CASES = [("qpsk", 16), ("16qam", 24)]
PLOTTED = ["4×4 qpsk, 14 dB", "4×4 16qam, 22 dB", "8×8 qpsk, 12 dB"]
MARKERS = {
    "ring_refined": "*",
    "ring_fast": "o",
    "ring": "d",
    "lmmse": "s",
    "ml": "P",
    "Sionna K-best": "^",
    "Sionna EP": "v",
}

# For each detector: BER, information, and vectors a second.
Scores = dict[str, tuple[float, float, float]]


def score(signal: Signal, name: str, sionna_python: Path) -> Scores:
    count, streams, bits = signal.bits.shape
    outcomes = {}
    for method in "ring_refined", "ring_fast", "ring", "lmmse", "ml":
        if (method == "ml" and streams * bits > 16) or (method == "ring" and bits > 6):
            continue
        llr, seconds = fastest(partial(signal.detect, bpring.Detector(name, method)))
        outcomes[method] = llr, count / seconds
    with tempfile.TemporaryDirectory() as folder:
        sent, answer = Path(folder, "in.npz"), Path(folder, "out.npz")
        np.savez(sent, **vars(signal))
        peer = Path(__file__).with_name("sionna_peer.py")
        subprocess.run([sionna_python, peer, sent, answer], check=True)
        with np.load(answer) as results:
            for method in "K-best", "EP":
                outcomes[f"Sionna {method}"] = results[method], float(results[f"{method} rate"])
    return {
        method: (signal.ber(llr), signal.information(llr), rate)
        for method, (llr, rate) in outcomes.items()
    }


def table_row(label: str, scores: Scores) -> str:
    cells = [
        f"{scores[method][0]:.1e}<br>{scores[method][1]:.3f}<br>{scores[method][2] / 1e3:,.0f}"
        if method in scores
        else ""
        for method in MARKERS
    ]
    ratio = scores["ring_refined"][2] / scores["Sionna K-best"][2]
    return f"| {label} | {' | '.join(cells)} | {ratio:.0f}× |"


def plot(results: dict[str, Scores], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, len(PLOTTED), sharey=True)
    for axes, label in zip(panels, PLOTTED, strict=True):
        for method, marker in MARKERS.items():
            ber, _, rate = results[label][method]
            axes.loglog(rate, ber, marker, label=method, markersize=14 if marker == "*" else 8)
        axes.set(title=label, xlabel="Throughput on one core (vectors/s)", xlim=(5e3, 1e8))
        axes.grid(alpha=0.3)
    panels[0].set_ylabel("Bit error rate")
    figure.get_layout_engine().set(rect=(0, 0, 1, 0.9))
    figure.legend(*panels[0].get_legend_handles_labels(), loc="upper center", ncols=len(MARKERS))
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sionna_python", type=Path, help="of a venv that has sionna-no-rt")
    parser.add_argument("--channel", type=Path, help="add measured (packets, ..., N, M) channels")
    parser.add_argument("--plot", type=Path, help="draw BER against throughput")
    args = parser.parse_args()
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})

    signals = {
        f"{size}×{size} {name}, {snr_db} dB": (name, rayleigh(size, name, snr_db, count))
        for size, name, snr_db, count in CASES
    }
    for name, snr_db in MEASURED_CASES if args.channel else ():
        signals[f"measured {name}, {snr_db} dB"] = name, measured(args.channel, name, snr_db)
    print("Each cell: BER, information in bits, thousands of vectors a second.\n")
    print(f"| | {' | '.join(MARKERS)} | speed over K-best |\n{'| --- ' * (len(MARKERS) + 2)}|")
    results = {}
    for label, (name, signal) in signals.items():
        results[label] = score(signal, name, args.sionna_python)
        print(table_row(label, results[label]), flush=True)
    if args.plot:
        plot(results, args.plot)


if __name__ == "__main__":
    main()
