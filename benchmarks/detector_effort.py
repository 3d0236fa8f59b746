"""What ring_refined's turns and survivors buy, beside exact ML, where detection is hardest."""

from functools import partial
from typing import Any

import numpy as np
from detector_signals import fastest, print_table, transmit
from gnuradio import bpring
from gnuradio.bpring.channel.fading import draw_channels

# Streams and antennas, constellation, SNR in dB, correlation at both ends, vectors.
CASES = [
    (4, "qpsk", 8, 0, 40_000),
    (4, "16qam", 16, 0, 20_000),
    (4, "16qam", 28, 0.9, 20_000),
    (8, "qpsk", 6, 0, 20_000),
    (8, "16qam", 13, 0, 10_000),
    (16, "qpsk", 4, 0, 5_000),
]
SETTINGS: dict[str, dict[str, Any]] = {
    "default": {},
    "`iterations=1`": {"iterations": 1},
    "`iterations=4`": {"iterations": 4},
    "`effort=0`": {"effort": 0},
    "`effort=2`": {"effort": 2},
    "`ml`": {"method": "ml"},
}


def main() -> None:
    information, rates = [], []
    for size, name, snr_db, correlation, count in CASES:
        rng = np.random.default_rng(0)
        h = draw_channels(
            rng, count, size, size, tx_correlation=correlation, rx_correlation=correlation
        )
        signal = transmit(rng, h, name, snr_db)
        label = f"{size}×{size} {name}, {snr_db} dB" + f", correlation {correlation}" * (
            correlation > 0
        )
        information.append([label])
        rates.append([label])
        for options in SETTINGS.values():
            if "method" not in options or signal.bits[0].size <= 16:
                detect = partial(signal.detect, bpring.Detector(name, **options))
                llr, seconds = fastest(detect, 0.3)
                information[-1].append(f"{signal.information(llr):.3f}")
                rates[-1].append(f"{count / seconds / 1e3:,.0f}")
    print_table(["Information, bits", *SETTINGS], information)
    print_table(["Thousands of vectors a second", *SETTINGS], rates)


if __name__ == "__main__":
    main()
