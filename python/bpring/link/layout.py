"""Where everything sits in a frame, in time and in frequency. See docs/frame-format.md."""

import numpy as np

from .._arguments import integer
from .coding import CRC_BYTES, coded_bits, pseudo_noise
from .header import MAX_STREAMS, Header

PREAMBLE_SYMBOLS = 2
TRAINING_SYMBOLS = 4
HEADER_CODING = "1/2"

_HADAMARD = np.array([[1, 1, 1, 1], [1, -1, 1, -1], [1, 1, -1, -1], [1, -1, -1, 1]], np.float32)
_LEAST_HEADER_BITS = 192
_PREAMBLE_SPACING = 4


class Layout:
    """Subcarriers are numbered from the carrier, which is 0 and is left empty.

    `used` lists them, ascending; `pilots` and `data` are indices into that list.
    """

    def __init__(self, fft_len: int = 64, cp_len: int = 16) -> None:
        self.fft_len = integer("fft_len", fft_len, 32, 1024)
        if self.fft_len % 16:
            raise ValueError(f"fft_len must be a multiple of 16; got {fft_len!r}")
        self.cp_len = integer("cp_len", cp_len, 1, self.fft_len // 2)
        self.symbol_len = self.fft_len + self.cp_len
        self.period = self.fft_len // _PREAMBLE_SPACING

        edge, pilots_a_side = 13 * self.fft_len // 32, max(2, self.fft_len // 32)
        self.used = np.r_[-edge:0, 1 : edge + 1].astype(np.int32)
        pilots = (2 * np.arange(pilots_a_side) + 1) * edge // (2 * pilots_a_side) + 1
        is_pilot = np.isin(abs(self.used), pilots)
        self.pilots, self.data = np.flatnonzero(is_pilot), np.flatnonzero(~is_pilot)

        blocks = -(-_LEAST_HEADER_BITS // (TRAINING_SYMBOLS * len(self.data)))
        self.header_symbols = blocks * TRAINING_SYMBOLS
        # Once the header is decoded, its symbols serve as more training.
        self.known_symbols = TRAINING_SYMBOLS + self.header_symbols
        rates = 2 * np.arange(MAX_STREAMS)[:, None] + 1
        self.chirps = np.exp(1j * np.pi * rates * self.used**2 / self.fft_len).astype(np.complex64)
        self.pilot_signs = 1 - 2 * pseudo_noise().astype(np.float32)

    def payload_symbols(self, header: Header) -> int:
        bits = coded_bits(header.length + CRC_BYTES, header.coding)
        return -(-bits // self.symbol_bits(header))

    def symbol_bits(self, header: Header) -> int:
        """Coded bits in one payload symbol."""
        return len(self.data) * header.bits_per_vector

    def frame_symbols(self, header: Header) -> int:
        return PREAMBLE_SYMBOLS + self.known_symbols + self.payload_symbols(header)

    def preamble(self, streams: int) -> np.ndarray:
        """`(streams, PREAMBLE_SYMBOLS, used)`. No tone leaves two antennas, so no beam forms."""
        tones = np.flatnonzero(self.used % _PREAMBLE_SPACING == 0)
        values = np.zeros((streams, 1, len(self.used)), complex)
        for stream in range(streams):
            own = tones[stream::streams]
            chirp = np.exp(1j * np.pi * np.arange(len(own)) ** 2 / len(own))
            values[stream, 0, own] = np.sqrt(len(self.used) / len(own)) * chirp
        # The second symbol carries on where the first ends, whatever the prefix.
        advance = np.arange(PREAMBLE_SYMBOLS)[:, None] * self.cp_len
        return values * np.exp(2j * np.pi * self.used * advance / self.fft_len)

    def training(self, streams: int) -> np.ndarray:
        """`(streams, TRAINING_SYMBOLS, used)`. The header and the pilots repeat it, with signs."""
        return _HADAMARD[:streams, :, None] * self.chirps[:streams, None]
