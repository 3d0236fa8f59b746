"""Accuracy and speed beside exact ML and Sionna, on the same vectors and one core."""

import argparse
import os
import subprocess
import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np
from detector_signals import Signal, fastest, measured, print_table, rayleigh
from gnuradio import bpring
from gnuradio.bpring.detection.settings import core
from matplotlib.figure import Figure

# Streams and antennas, constellation, SNR in dB, vectors.
CASES = [
    (2, "16qam", 20, 50_000),
    (4, "qpsk", 14, 100_000),
    (4, "16qam", 22, 50_000),
    (4, "64qam", 28, 25_000),
    (4, "256qam", 34, 15_000),
    (8, "qpsk", 12, 50_000),
    (8, "16qam", 19, 20_000),
    (16, "qpsk", 10, 15_000),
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

SECONDS_FOR_EACH = 0.1

# For each detector: BER, information, and vectors a second.
Scores = dict[str, tuple[float, float, float]]


def timed(signal: Signal, name: str, method: str, prior: Any = None) -> tuple[np.ndarray, float]:
    """LLRs, and vectors a second."""
    detect = bpring.Detector(name, method).detect
    action = partial(detect, signal.y, signal.h, signal.noise_var, prior)
    llr, seconds = fastest(action, SECONDS_FOR_EACH)
    return llr, len(llr) / seconds


def score(signal: Signal, name: str, peer: Any, folder: Path) -> Scores:
    _, streams, bits = signal.bits.shape
    np.savez(folder / "in.npz", **vars(signal))
    print(file=peer.stdin, flush=True)
    if not peer.stdout.readline():
        raise SystemExit("the Sionna peer stopped")
    with np.load(folder / "out.npz") as results:
        outcomes = {
            f"Sionna {method}": (results[method], float(results[f"{method} rate"]))
            for method in ("K-best", "EP")
        }
    for method in "ring_refined", "ring_fast", "ring", "lmmse", "ml":
        if not ((method == "ml" and streams * bits > 16) or (method == "ring" and bits > 6)):
            outcomes[method] = timed(signal, name, method)
    return {
        method: (signal.ber(llr), signal.information(llr), rate)
        for method, (llr, rate) in outcomes.items()
    }


def refined_rates(signal: Signal, name: str) -> np.ndarray:
    """Vectors a second on the two best instruction sets, without a prior and with one."""
    spread = 3
    noise = np.random.default_rng(0).normal(size=signal.bits.shape)
    prior = ((signal.bits - 0.5) * spread**2 + spread * noise).astype(np.float32)
    rounds: list[list[list[float]]] = [[], [], []]
    # In rounds, so that a busy spell on the machine slows each alike.
    for rates in rounds:
        for instruction_set in core.instruction_sets()[:2]:
            core.force_instruction_set(instruction_set)
            rates.append([timed(signal, name, "ring_refined", p)[1] for p in (None, prior)])
    core.force_instruction_set("")
    return np.max(rounds, axis=0)


def print_scores(results: dict[str, Scores]) -> None:
    forms: list[tuple[str, Callable[[float], str]]] = [
        ("BER", "{:.1e}".format),
        ("Information, bits", "{:.3f}".format),
        ("Thousands of vectors a second", lambda rate: f"{rate / 1e3:,.0f}"),
    ]
    for index, (title, form) in enumerate(forms):
        rows = [
            [label, *(form(scores[name][index]) if name in scores else "" for name in MARKERS)]
            for label, scores in results.items()
        ]
        print_table([title, *MARKERS], rows)


def plot(results: dict[str, Scores], path: Path) -> None:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    panels = figure.subplots(1, len(PLOTTED), sharey=True)
    for axes, label in zip(panels, PLOTTED, strict=True):
        for method, marker in MARKERS.items():
            ber, _, rate = results[label][method]
            axes.loglog(rate, ber, marker, label=method, markersize=14 if marker == "*" else 8)
        axes.set(title=label, xlabel="Throughput on one core (vectors/s)", xlim=(3e3, 5e7))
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
    results, refined = {}, []
    command = [args.sionna_python, Path(__file__).with_name("sionna_peer.py")]
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen([*command, folder], stdin=PIPE, stdout=PIPE, text=True) as peer,
    ):
        for label, (name, signal) in signals.items():
            scores = results[label] = score(signal, name, peer, Path(folder))
            rates, k_best = refined_rates(signal, name), scores["Sionna K-best"][2]
            scores["ring_refined"] = (*scores["ring_refined"][:2], rates[0, 0])
            refined.append([label])
            for plain, primed in rates:
                refined[-1] += (
                    f"{plain / 1e3:,.0f}",
                    f"{plain / k_best:.0f}×",
                    f"{plain / primed:.1f}×",
                )
    print_scores(results)
    columns = "thousands a second", "over K-best", "time with a prior"
    headings = [f"{name}: {column}" for name in core.instruction_sets()[:2] for column in columns]
    print_table(["ring_refined", *headings], refined)
    if args.plot:
        plot(results, args.plot)


if __name__ == "__main__":
    main()
