"""Wi-Fi's frame errors against SNR, for the default detector beside zero forcing and LMMSE.

    python benchmarks/wifi_accuracy.py [--frames N] [--plot FILE.png]

Frames hold 1,500 bytes. Each meets new Rayleigh fading, with five taps 50 ns apart that fall by
4.3 dB each, and a carrier offset. All receivers get the same samples, and estimate everything.
"""

import argparse

import numpy as np
from gnuradio import bpring
from gnuradio.bpring.channel.fading import complex_normal

# Antennas, HT MCS, coding and SNRs in dB.
CASES = [
    (2, 12, "bcc", range(12, 32, 2)),
    (2, 12, "ldpc", range(12, 32, 2)),
    (4, 27, "bcc", range(8, 28, 2)),
    (4, 27, "ldpc", range(8, 28, 2)),
]
RECEIVERS = {
    "zero forcing": ("zf", 1),
    "LMMSE": ("lmmse", 1),
    "LMMSE, 4 passes": ("lmmse", 4),
    "default": ("ring_refined", 1),
    "default, 4 passes": ("ring_refined", 4),
}
TARGET = 0.1


def faded(antennas: int, mcs: int, coding: str, frames: int) -> np.ndarray:
    """With a mean power of 0.01 on each antenna."""
    rng = np.random.default_rng(1)
    transmitter = bpring.WifiTransmitter("ht", mcs, coding=coding, amplitude=0.1)
    channel = bpring.Impairments(antennas, antennas, profile_db=-4.3 * np.arange(5))
    pieces = []
    for _ in range(frames):
        channel.set_carrier_offset(rng.uniform(-0.01, 0.01))
        pieces.append(channel.push(transmitter.frame(rng.bytes(1496))))
        channel.redraw()
    return np.concatenate(pieces)


def error_rates(antennas: int, mcs: int, coding: str, snrs: range, frames: int) -> np.ndarray:
    """`(receivers, SNRs)`. A receiver stops, with zeros, once it loses no frame."""
    signal = faded(antennas, mcs, coding, frames)
    noise = 0.1 * complex_normal(np.random.default_rng(2), signal.shape, np.complex64)
    rates = np.zeros((len(RECEIVERS), len(snrs)))
    for row, (method, passes) in zip(rates, RECEIVERS.values(), strict=True):
        for index, snr_db in enumerate(snrs):
            receiver = bpring.WifiReceiver(antennas, method=method, passes=passes)
            receiver.push(signal + noise * 10 ** (-snr_db / 20))
            receiver.flush()
            row[index] = 1 - receiver.counts.mpdus / frames
            if not row[index]:
                break
    return rates


def needed_snr(snrs: range, rates: np.ndarray, frames: int) -> str:
    below = np.flatnonzero(rates <= TARGET)
    if not len(below) or below[0] == 0:
        return f"under {snrs[0]}" if len(below) else f"over {snrs[-1]}"
    pair = np.array([below[0], below[0] - 1])
    logs = np.log(np.maximum(rates[pair], 0.5 / frames))
    return f"{np.interp(np.log(TARGET), logs, np.array(snrs)[pair]):.1f}"


def plot(results: list[np.ndarray], frames: int, path: str) -> None:
    from matplotlib.figure import Figure

    figure = Figure((9, 6.5), layout="constrained")
    panels = figure.subplots(2, 2, sharey=True)
    for axes, (antennas, mcs, coding, snrs), rates in zip(panels.flat, CASES, results, strict=True):
        for (name, (method, passes)), row in zip(RECEIVERS.items(), rates, strict=True):
            colour = {"zf": "C7", "lmmse": "C1"}.get(method, "C0")
            style = "o-" if passes == 1 else "s--"
            axes.semilogy(
                snrs, np.where(row > 0, row, np.nan), style, color=colour, label=name, ms=4
            )
        code = "LDPC" if coding == "ldpc" else "convolutional code"
        route = "the exact pair" if antennas == 2 else "the ring"
        title = f"{antennas}×{antennas}, MCS {mcs}, {code}\nthe default is {route}"
        axes.set(title=title, xlabel="SNR (dB)")
        axes.set(ylim=(0.8 / frames, 1.2), xticks=snrs)
        axes.grid(alpha=0.3)
    for axes in panels[:, 0]:
        axes.set_ylabel("frame error rate")
    panels[0, 1].legend(loc="upper right", fontsize="small")
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description="Wi-Fi's frame errors against SNR.")
    parser.add_argument("--frames", type=int, default=200)
    parser.add_argument("--plot", metavar="FILE")
    args = parser.parse_args()
    print(f"SNR in dB at which {TARGET:.0%} of {args.frames} frames are lost:\n")
    print(f"| Frames | {' | '.join(RECEIVERS)} |\n" + "| --- " * (1 + len(RECEIVERS)) + "|")
    results = []
    for antennas, mcs, coding, snrs in CASES:
        results.append(error_rates(antennas, mcs, coding, snrs, args.frames))
        cells = " | ".join(needed_snr(snrs, row, args.frames) for row in results[-1])
        code = "LDPC" if coding == "ldpc" else "convolutional"
        print(f"| {antennas}×{antennas}, MCS {mcs}, {code} | {cells} |", flush=True)
    if args.plot:
        plot(results, args.frames, args.plot)


if __name__ == "__main__":
    main()
