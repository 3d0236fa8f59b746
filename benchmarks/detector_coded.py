"""The SNR for 1% frame errors at 4×4 16-QAM, through gr-fec's convolutional code."""

import argparse
from typing import Any

import numpy as np
from detector_signals import print_table, transmit
from gnuradio import blocks, bpring, fec, gr
from gnuradio.bpring.channel.fading import draw_channels

FRAME_BITS = 1024
CODE = FRAME_BITS, 7, 2, [109, 79], 0
METHODS = "ml", "ring_refined", "ring_fast", "lmmse"
TARGET = 0.01


def through(source: Any, coder: Any) -> np.ndarray:
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(source, coder, sink)
    graph.run()
    return np.array(sink.data(), np.uint8)


def encode(bits: np.ndarray) -> np.ndarray:
    encoder = fec.extended_encoder(fec.cc_encoder_make(*CODE, fec.CC_TAILBITING, False), None, "11")
    return through(blocks.vector_source_b(bits.ravel().tolist()), encoder).reshape(len(bits), -1)


def decode(llr: np.ndarray) -> np.ndarray:
    code = fec.cc_decoder.make(*CODE, -1, fec.CC_TAILBITING, False)
    source = blocks.vector_source_f(np.clip(llr / 4, -2.6, 2.6).ravel().tolist())
    return through(source, fec.extended_decoder(code, None, None, "11")).reshape(len(llr), -1)


def frame_error_rate(method: str, snr_db: float, frames: int) -> float:
    """Every call has the same bits, interleaver, channels (one for each vector) and noise."""
    rng = np.random.default_rng(0)
    bits, order = rng.integers(2, size=(frames, FRAME_BITS)), rng.permutation(2 * FRAME_BITS)
    coded = encode(bits)[:, order]
    signal = transmit(rng, draw_channels(rng, coded.size // 16, 4, 4), "16qam", snr_db, coded)
    llr = signal.detect(bpring.Detector("16qam", method, threads=2)).reshape(frames, -1)
    return float(np.mean((decode(llr[:, np.argsort(order)]) != bits).any(axis=1)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frames", type=int, default=6000)
    frames = parser.parse_args().frames
    row = ["SNR for 1% frame errors"]
    for method in METHODS:
        snrs: list[float] = []
        rates: list[float] = []
        while not rates or rates[-1] > TARGET:
            snrs.append(14 + len(snrs) / 2)
            rates.append(frame_error_rate(method, snrs[-1], frames))
        crossing = np.interp(-np.log(TARGET), -np.log(rates), snrs, left=np.nan)
        row.append(f"{crossing:.2f} dB")
    print_table(["", *METHODS], [row])


if __name__ == "__main__":
    main()
