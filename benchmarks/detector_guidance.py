"""What the ring's beliefs, and feedback, add to completion: ring_refined with parts switched."""

import argparse
from functools import partial
from pathlib import Path

from detector_signals import Signal, fastest, measured, rayleigh
from gnuradio import bpring


def cell(signal: Signal, name: str, **changes: int) -> str:
    detector = bpring.Detector(name)
    settings = detector._settings_for(*signal.h.shape[1:])
    for field, value in changes.items():
        setattr(settings, field, value)
    llr, seconds = fastest(partial(signal.detect, detector), 0.5)
    return f"{signal.ber(llr):.2e}, {signal.information(llr):.3f}, {len(llr) / seconds / 1e6:.2f}"


def compare(label: str, signal: Signal, name: str, field: str, values: tuple[int, ...]) -> None:
    for value in values:
        cells = [cell(signal, name, **{field: value}, ring_guided=ring) for ring in (False, True)]
        print(f"| {label} | {field} = {value} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--channel", type=Path, help="add measured (packets, ..., 4, 4) channels")
    args = parser.parse_args()
    print("Each cell: BER, information in bits, millions of vectors a second.\n")
    print("| signal | setting | from LMMSE | from the ring |\n| --- | --- | --- | --- |")
    for name, snr_db, measured_snr_db, levels in (
        ("16qam", 22, 26, (2, 4)),
        ("64qam", 30, 34, (2, 4, 6, 8)),
        ("256qam", 36, 41, (4, 6, 8, 16)),
    ):
        signal = rayleigh(4, name, snr_db, 100_000)
        compare(f"4×4 {name}, {snr_db} dB", signal, name, "anchor_levels", levels)
        if args.channel:
            signal = measured(args.channel, name, measured_snr_db)
            compare(f"measured {name}, {measured_snr_db} dB", signal, name, "anchor_levels", levels)
    for size, name, snr_db in (8, "16qam", 15), (16, "qpsk", 6):
        signal = rayleigh(size, name, snr_db, 10_000)
        compare(f"{size}×{size} {name}, {snr_db} dB", signal, name, "feedback_rounds", (0, 1, 3))


if __name__ == "__main__":
    main()
