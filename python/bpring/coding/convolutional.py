"""The convolutional code of constraint length 7 with generators 133 and 171, ended by six zeros.

Bytes hold their most significant bit first. Puncturing, repetition and interleaving are one table,
`sources`: for each place that is sent, the uint32 index of the coded bit in it. An index past the
last coded bit marks padding.
"""

import numpy as np

from .. import _coding

TAIL_BITS: int = _coding.TAIL_BITS
# Which coded bits each rate keeps, over and over.
PUNCTURING = {
    "1/2": (1, 1),
    "2/3": (1, 1, 1, 0),
    "3/4": (1, 1, 1, 0, 0, 1),
    "5/6": (1, 1, 1, 0, 0, 1, 1, 0, 0, 1),
}


def encode(data: bytes, bits: int) -> np.ndarray:
    """The `2 * (bits + TAIL_BITS)` coded bits of the first `bits` of `data`."""
    return _coding.convolve(data, bits)


def decode(llrs: np.ndarray, sources: np.ndarray, bits: int) -> bytes:
    """The likeliest `bits`, by the Viterbi algorithm, from a float32 LLR for each place."""
    return _coding.viterbi(llrs, sources, bits)


def extrinsic(llrs: np.ndarray, sources: np.ndarray, bits: int) -> np.ndarray:
    """For each place, what all the others say about its bit, by max-log BCJR."""
    return _coding.extrinsic(llrs, sources, bits)
