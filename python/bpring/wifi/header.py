"""The signal fields as BPSK symbols, and how they tell one format from another."""

from collections.abc import Sequence

import numpy as np

from ..coding import convolutional
from . import signal_fields as fields
from .bit_order import reversed_bytes, sources
from .mode import Mode
from .signal_fields import HT_SIG_BITS, L_SIG_BITS, VHT_SIG_B_BITS, Skip
from .subcarriers import HT, LEGACY

# L-SIG and the two symbols after it.
SYMBOLS = 3

_ONE_SYMBOL, _TWO_SYMBOLS = (sources(len(LEGACY.data), 1, 1, (1, 2), count) for count in (1, 2))
_VHT_SIG_B = sources(len(HT.data), 1, 1, (1, 2), 1)


def signal_symbols(mode: Mode) -> np.ndarray:
    """L-SIG, and HT-SIG or VHT-SIG-A if there is one, `(1 or 3, 48 data subcarriers)`."""
    first = _modulated(fields.l_sig(mode), L_SIG_BITS, _ONE_SYMBOL)
    if mode.format == "legacy":
        return first
    bits, axes = (
        (fields.ht_sig(mode), [1j, 1j])
        if mode.format == "ht"
        else (fields.vht_sig_a(mode), [1, 1j])
    )
    rest = _modulated(bits, HT_SIG_BITS, _TWO_SYMBOLS) * np.array(axes, np.complex64)[:, None]
    return np.concatenate([first, rest])


def vht_sig_b_symbol(unpadded_length: int) -> np.ndarray:
    """On the 52 data subcarriers."""
    return _modulated(fields.vht_sig_b(unpadded_length), VHT_SIG_B_BITS, _VHT_SIG_B)[0]


def read(llrs: np.ndarray, is_rotated: Sequence[bool]) -> Mode | Skip:
    """The mode of any frame, from the three symbols after L-LTF.

    Args:
        llrs: float32 `(2, 3, 48)`, of a BPSK bit on the I axis and of one on the Q axis.
        is_rotated: for each symbol, whether the Q axis holds more of its energy.
    """
    in_phase, quadrature = llrs[0], llrs[1]
    if is_rotated[0]:
        bits = _decoded(quadrature[:2], _TWO_SYMBOLS, HT_SIG_BITS)
        return Skip.GREENFIELD if fields.crc_holds(bits) else Skip.DAMAGED
    l_sig = _decoded(in_phase[0], _ONE_SYMBOL, L_SIG_BITS)
    legacy = fields.parse_l_sig(l_sig)
    if isinstance(legacy, Skip) or legacy.mcs:
        return legacy
    if is_rotated[1]:
        bits = _decoded(quadrature[1:], _TWO_SYMBOLS, HT_SIG_BITS)
        return fields.parse_ht_sig(bits, legacy.length)
    if _decoded(in_phase[1], _ONE_SYMBOL, L_SIG_BITS) == l_sig:
        return Skip.HE
    if is_rotated[2]:
        bits = _decoded(np.stack([in_phase[1], quadrature[2]]), _TWO_SYMBOLS, HT_SIG_BITS)
        return fields.parse_vht_sig_a(bits, legacy.length)
    return legacy


def agreement(soft: np.ndarray) -> float:
    """How well one symbol correlates with the nearest L-SIG, from 0 to 1."""
    bits = _decoded(soft.real.copy(), _ONE_SYMBOL, L_SIG_BITS)
    nearest, values = _modulated(bits, L_SIG_BITS, _ONE_SYMBOL)[0], soft.astype(complex)
    with np.errstate(all="ignore"):
        return float(np.vdot(nearest, values).real / np.linalg.norm(values) / len(soft) ** 0.5)


def _modulated(bits: int, count: int, table: np.ndarray) -> np.ndarray:
    coded = convolutional.encode(reversed_bytes(bits.to_bytes(-(-count // 8), "little")), count)
    return 2 * coded[table].astype(np.complex64) - 1


def _decoded(llrs: np.ndarray, table: np.ndarray, count: int) -> int:
    data = reversed_bytes(convolutional.decode(llrs, table, count))
    return int.from_bytes(data, "little") & (1 << count) - 1
