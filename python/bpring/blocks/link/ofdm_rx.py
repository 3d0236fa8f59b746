"""The whole MIMO-OFDM receiver."""

from ...link.header import MAX_BITS
from ...link.report import Counts
from ..detection.detector import mimo_detector
from ..runtime.queued import Assembly
from .ofdm_decoder import mimo_ofdm_decoder
from .ofdm_demodulator import mimo_ofdm_demodulator

_MOST_BITS_AN_ANTENNA = 8


class mimo_ofdm_rx(Assembly):
    """`mimo_ofdm_demodulator`, `mimo_detector` and `mimo_ofdm_decoder`, in that order.

    Inputs: `num_rx` streams of samples, at any level. An "rx_time" tag on input 0 marks a gap.
    Messages out: the decoder's "pdus" and "stats", and the demodulator's "symbols".
    Each frame's header gives its streams, constellation and coding.
    """

    def __init__(
        self,
        *,
        num_rx: int = 2,
        fft_len: int = 64,
        cp_len: int = 16,
        method: str = "ring_refined",
        iterations: int = 2,
    ) -> None:
        demodulator = mimo_ofdm_demodulator(num_rx=num_rx, fft_len=fft_len, cp_len=cp_len)
        # Items are padded to this, which takes time, and no real link carries more.
        max_bits = min(MAX_BITS, _MOST_BITS_AN_ANTENNA * int(num_rx))
        # The tags set each frame's format. Until then it is one that every method can detect.
        detector = mimo_detector(
            num_tx=1,
            num_rx=num_rx,
            constellation="bpsk",
            method=method,
            iterations=iterations,
            vlen=demodulator.vlen,
            max_bits=max_bits,
        )
        decoder = mimo_ofdm_decoder(fft_len=fft_len, max_bits=max_bits)
        super().__init__("mimo_ofdm_rx", int(num_rx), 0, [demodulator, detector, decoder])
        self.counts: Counts = decoder.counts
        self.set_method, self.set_iterations = detector.set_method, detector.set_iterations

        for port in range(int(num_rx)):
            self.connect((self, port), (demodulator, port))
            self.connect((demodulator, port), (detector, port))
        self.connect(detector, decoder)
        self._export(decoder, "pdus", "stats")
        self._export(demodulator, "symbols")
