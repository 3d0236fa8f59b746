"""A frame's data field: from its PSDU to coded bits, and from their LLRs back to MPDUs.

Bits and LLRs have the shape `(symbols, data subcarriers, spatial streams, bits)`. LLRs are
contiguous float32, and positive for a 1.
"""

import numpy as np

from ..coding import convolutional
from . import ampdu
from .ampdu import Contents, Mpdu
from .bit_order import convolutional_sources, ldpc_places, reversed_bytes
from .checks import fcs_holds
from .mode import SERVICE_BITS, TAIL_BITS, Mode
from .scrambler import SEED_MASK, scrambled

_SERVICE_BYTES = SERVICE_BITS // 8


def encode(mode: Mode, psdu: bytes, seed: int, service: int = 0) -> np.ndarray:
    """Zeros and ones."""
    bits = mode.least_symbols * mode.data_bits
    plain = service.to_bytes(_SERVICE_BYTES, "little") + psdu
    message = scrambled(plain.ljust(-(-bits // 8), b"\0"), seed)
    if mode.ldpc:
        coded = np.empty((mode.symbols, mode.coded_bits), np.uint8)
        coded[:, ldpc_places(mode)] = mode.codewords.encode(message).reshape(coded.shape)
    else:
        tail = (1 << TAIL_BITS) - 1 << mode.message_bits
        message = (int.from_bytes(message, "little") & ~tail).to_bytes(len(message), "little")
        coded = convolutional.encode(reversed_bytes(message), bits)[convolutional_sources(mode)]
    return coded.reshape(mode.symbols, -1, mode.streams, mode.bits)


def decode(mode: Mode, llrs: np.ndarray, earlier: Contents | None = None) -> Contents:
    """The MPDUs, each with the verdict of its FCS. None that was right in `earlier` is lost."""
    psdu, _ = decode_psdu(mode, llrs)
    if mode.aggregated:
        return ampdu.split(psdu, mode.format == "vht", earlier)
    return Contents([Mpdu(psdu, fcs_holds(psdu))])


def decode_psdu(mode: Mode, llrs: np.ndarray) -> tuple[bytes, int]:
    """The likeliest PSDU, and the scrambler's seed."""
    if mode.ldpc:
        message, _ = mode.codewords.decode(llrs, ldpc_places(mode))
    else:
        sources = convolutional_sources(mode)
        message = reversed_bytes(convolutional.decode(llrs, sources, mode.message_bits))
    seed = message[0] & SEED_MASK
    return scrambled(message, seed)[_SERVICE_BYTES : _SERVICE_BYTES + mode.length], seed


def extrinsic(mode: Mode, llrs: np.ndarray) -> np.ndarray:
    """What the code adds to each LLR, for another pass of the detector."""
    if mode.ldpc:
        return mode.codewords.extrinsic(llrs, ldpc_places(mode))
    return convolutional.extrinsic(llrs, convolutional_sources(mode), mode.message_bits)
