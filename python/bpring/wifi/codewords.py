"""How many LDPC codewords a frame has, and how they are fitted to its symbols (19.3.11.7.5)."""

from ..coding.ldpc import Codewords


def fit_codewords(message_bits: int, room: int, step: int, rate: tuple[int, int]) -> Codewords:
    """For `room` coded bits, or `step` more where too many would be punctured.

    The standard's inequalities are multiplied out, so that none depends on rounding.
    """
    data, whole = rate
    parity = whole - data

    def has_spare(bits: int) -> bool:
        return (room - message_bits) * whole >= bits * parity

    if room <= 648:
        count, length = 1, 1296 if has_spare(912) else 648
    elif room <= 1296:
        count, length = 1, 1944 if has_spare(1464) else 1296
    elif room <= 1944:
        count, length = 1, 1944
    elif room <= 2592:
        count, length = 2, 1944 if has_spare(2916) else 1296
    else:
        count, length = -(-message_bits * whole // (1944 * data)), 1944

    parity_bits = count * length * parity // whole
    shortened = count * length - parity_bits - message_bits
    punctured = parity_bits + message_bits - room
    is_barely_shortened = 10 * shortened * parity < 12 * punctured * data
    if (10 * punctured > parity_bits and is_barely_shortened) or 10 * punctured > 3 * parity_bits:
        room += step
    return Codewords(length, rate, count, message_bits, room)
