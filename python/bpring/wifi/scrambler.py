"""The scrambler x^7 + x^4 + 1 (17.3.5.5). Bytes are sent least significant bit first.

A seed is the sequence's first seven bits, which a frame shows as they are.
"""

from functools import cache

import numpy as np

PERIOD = 127
SEED_MASK = 0x7F


@cache
def sequence(seed: int) -> np.ndarray:
    """One period, as zeros and ones."""
    bits = [seed >> place & 1 for place in range(7)]
    while len(bits) < PERIOD:
        bits.append(bits[-7] ^ bits[-4])
    return np.array(bits, np.uint8)


def scrambled(data: bytes, seed: int) -> bytes:
    """Its own inverse. Integers do this without giving up the GIL, as NumPy would."""
    size = len(data)
    mask = (_period_in_bytes(seed) * (size // PERIOD + 1))[:size]
    mixed = int.from_bytes(data, "little") ^ int.from_bytes(mask, "little")
    return mixed.to_bytes(size, "little")


@cache
def _period_in_bytes(seed: int) -> bytes:
    return np.packbits(np.tile(sequence(seed), 8), bitorder="little").tobytes()
