"""From bytes to the bits that fill whole OFDM symbols, and back from their LLRs."""

import math
import zlib
from functools import cache, lru_cache

import numpy as np

from .. import _link

CRC_BYTES = 4

_GENERATORS = np.array([[1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1]], np.float32)  # 133, 171
_PUNCTURING = {"none": (1,), "1/2": (1, 1), "2/3": (1, 1, 1, 0), "3/4": (1, 1, 1, 0, 0, 1)}
_NOISE_SEED, _NOISE_PERIOD = "101100111100010", 32767
# Beyond this, an LLR is more likely a burst of interference than that much more certain.
_LLR_LIMIT = 40.0


@cache
def pseudo_noise() -> np.ndarray:
    """One period of the maximal sequence p[i] = p[i - 14] xor p[i - 15]."""
    bits = [int(bit) for bit in _NOISE_SEED]
    while len(bits) < _NOISE_PERIOD:
        bits.append(bits[-14] ^ bits[-15])
    return np.array(bits, np.uint8)


def with_crc(payload: bytes) -> bytes:
    return payload + zlib.crc32(payload).to_bytes(CRC_BYTES, "little")


def without_crc(data: bytes) -> bytes | None:
    """The payload, or None if its CRC fails."""
    payload = data[:-CRC_BYTES]
    return payload if with_crc(payload) == data else None


def coded_bits(num_bytes: int, coding: str) -> int:
    """How many bits remain after coding and puncturing."""
    pattern = _PUNCTURING[coding]
    whole, rest = divmod(_unpunctured_bits(num_bytes, coding), len(pattern))
    return whole * sum(pattern) + sum(pattern[:rest])


def encode(data: bytes, coding: str, symbols: int, width: int) -> np.ndarray:
    """Scrambled, coded and interleaved bits, `(symbols, width)`."""
    bits = np.unpackbits(_scrambled(np.frombuffer(data, np.uint8)))
    if coding != "none":
        bits = convolve(bits)
    return bits[_sources(len(data), coding, symbols, width)]


def decode(llrs: np.ndarray, coding: str, num_bytes: int) -> bytes:
    """The inverse of `encode`, from float32 LLRs `(symbols, width)`."""
    sources = _sources(num_bytes, coding, *llrs.shape)
    sums = _link.combine_llrs(llrs, sources, _unpunctured_bits(num_bytes, coding), _LLR_LIMIT)
    return _scrambled(np.packbits(sums > 0) if coding == "none" else _link.viterbi(sums)).tobytes()


def convolve(bits: np.ndarray) -> np.ndarray:
    """The terminated rate-1/2 code: two bits for each of `bits` and of the tail."""
    coded = np.empty((len(bits) + _link.TAIL_BITS, len(_GENERATORS)), np.uint8)
    for column, taps in enumerate(_GENERATORS):
        coded[:, column] = np.convolve(bits, taps)
    return coded.ravel() & 1


def _unpunctured_bits(num_bytes: int, coding: str) -> int:
    return 8 * num_bytes if coding == "none" else 2 * (8 * num_bytes + _link.TAIL_BITS)


def _scrambled(data: np.ndarray) -> np.ndarray:
    return data ^ _noise_bytes()[: len(data)]


@cache
def _noise_bytes() -> np.ndarray:
    """Enough for the longest payload."""
    return np.packbits(np.tile(pseudo_noise(), 17))


@lru_cache(maxsize=16)
def _sources(num_bytes: int, coding: str, symbols: int, width: int) -> np.ndarray:
    """Which unpunctured bit goes in each place, `(symbols, width)`. Spare places hold repeats."""
    unpunctured, pattern = _unpunctured_bits(num_bytes, coding), _PUNCTURING[coding]
    kept = np.flatnonzero(np.tile(np.array(pattern, bool), unpunctured // len(pattern) + 1))
    places = symbols * width
    # Golden-ratio steps in time and frequency keep neighbouring bits far apart in both.
    step = symbols * 382 // 1000 * width + width * 382 // 1000
    while math.gcd(step, places) != 1:
        step += 1
    sources = np.empty(places, np.uint32)
    sources[np.arange(places) * step % places] = np.resize(kept[kept < unpunctured], places)
    return sources.reshape(symbols, width)
