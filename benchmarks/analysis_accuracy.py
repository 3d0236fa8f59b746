"""How close the predictions come to simulation, how long they take, and how the ring settles."""

import time

import numpy as np
from gnuradio import bpring
from gnuradio.bpring.analysis import turns_needed
from gnuradio.bpring.analysis.linear import lmmse_sinr
from gnuradio.bpring.analysis.simulation import signal_rng, simulate
from gnuradio.bpring.channel.fading import draw_channels
from scipy.special import ndtr

VECTORS = 20_000
LEAST_ERRORS = 200


def channels(count: int, size: int, snr_db: float) -> np.ndarray:
    """Scaled to go with unit noise."""
    return draw_channels(np.random.default_rng(0), count, size, size) * 10 ** (snr_db / 20)


def decibels(ratio: np.ndarray) -> np.ndarray:
    return 10 * np.log10(ratio)


def accuracy() -> None:
    print("100 channels, 4 iterations. SINR error in dB, mean and worst; BER predicted / simulated")
    print("size, SNR | Gaussian | mixture | mean BER: Gaussian, mixture | one stream's, mixture")
    for size, snr_db in (2, 10), (3, 10), (4, 10), (8, 10), (16, 10), (4, 40):
        h = channels(100, size, snr_db)
        de = bpring.density_evolution(h, 1.0)
        truth, _ = simulate(signal_rng(0), h, 4, VECTORS, lambda _: None)
        misses = (abs(decibels(sinr / truth["sinr"])) for sinr in (de.sinr, de.sinr_mixture))
        cells = [f"{miss.mean():.2f}, {miss.max():.1f}" for miss in misses]
        if (counted := truth["ber"] * VECTORS >= LEAST_ERRORS).any():
            means = (ber.mean() / truth["ber"].mean() for ber in (de.ber, de.ber_mixture))
            low, high = np.quantile(de.ber_mixture[counted] / truth["ber"][counted], [0.05, 0.95])
            cells += [", ".join(f"{mean:.2f}" for mean in means), f"{low:.2f} to {high:.2f}"]
        print(f"{size}x{size}, {snr_db} dB", *cells, sep=" | ")


def gain_over_lmmse() -> None:
    print("\n1600 4x4 channels, 2 iterations. Gain over LMMSE in dB, and streams above the bound")
    print(
        "SNR | mean SINR | mean of dB | against circular LMMSE | above the bound, by at most",
        end="",
    )
    print(" | BER from the mixture's SINR / the mixture's BER")
    for snr_db in 2, 8, 14:
        h = channels(1600, 4, snr_db)
        de = bpring.density_evolution(h, 1.0, 2)
        ring, linear, excess = de.sinr_mixture, lmmse_sinr(h), de.sinr_mixture / de.sinr_bound
        gains = (
            decibels(ring.mean() / linear.mean()),
            decibels(ring / linear).mean(),
            decibels(ring.mean() / lmmse_sinr(h, circular=True).mean()),
        )
        shape = ndtr(-np.sqrt(ring)).mean() / de.ber_mixture.mean()
        above = f"{np.mean(excess > 1):.0%}, {decibels(excess.max()):.1f} dB"
        print(snr_db, *(f"{gain:.2f}" for gain in gains), above, f"{shape:.2f}", sep=" | ")


def settling() -> None:
    print("\nEigenvalue ratio and turns, for 90% and for 99% of 4000 vectors")
    for size, name, snr_db in (4, "qpsk", 14), (2, "qpsk", 14), (4, "16qam", 22), (2, "16qam", 20):
        h = channels(4000, size, snr_db)
        found = (turns_needed(h, 1.0, name, share=share, vectors=4000) for share in (0.9, 0.99))
        cells = (f"{ratio:.1e}, {turns}" for ratio, turns in found)
        print(f"{size}x{size} {name} {snr_db} dB", *cells, sep=" | ")


def speed() -> None:
    h = np.stack([channels(1600, 4, snr_db) for snr_db in np.linspace(-10, 40, 10)])
    start = time.process_time()
    de = bpring.density_evolution(h, 1.0)
    middle = time.process_time()
    streams = de.ber_mixture.size
    print(
        f"\n1600 4x4 channels at 10 SNRs, 4 iterations: {middle - start:.1f} s of CPU, "
        f"and {time.process_time() - middle:.1f} s more for the mixture of {streams} streams"
    )


if __name__ == "__main__":
    accuracy()
    gain_over_lmmse()
    settling()
    speed()
