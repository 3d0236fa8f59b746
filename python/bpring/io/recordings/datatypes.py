"""The types of complex samples, by their many names, and what bytes of each look like."""

import re

import numpy as np

# WAV's packed 24-bit integers, for which NumPy has no type.
INT24 = np.dtype("V3")

# The names that UHD, GNU Radio, SoapySDR and NumPy give to SigMF's types.
_ALIASES = {"double": "cf64", "float": "cf32", "short": "ci16", "complex128": "cf64"}
_ALIASES |= {"complex64": "cf32", "int16": "ci16", "int8": "ci8", "uint8": "cu8", "cfile": "cf32"}
_TYPE = re.compile(r"c(f64|f32|[iu]32|[iu]16|[iu]8)(?:_([lb])e)?")


def _match(datatype: str) -> re.Match[str] | None:
    name = str(datatype).lower()
    return _TYPE.fullmatch(_ALIASES.get(name, re.sub("^(sc|cs)", "ci", name).replace("fc", "cf")))


def component_type(datatype: str) -> np.dtype:
    """The type of each I and each Q in a SigMF type such as "ci16_le"."""
    if not (match := _match(datatype)):
        is_real = str(datatype).lower().startswith("r")
        kind = "real, and complex samples are needed" if is_real else "unknown"
        raise ValueError(
            f"datatype {datatype!r} is {kind}: "
            "cf64, cf32, ci32, ci16, ci8, cu32, cu16 or cu8, with _le or _be"
        )
    return np.dtype(f"{'>' if match[2] == 'b' else '<'}{match[1][0]}{int(match[1][1:]) // 8}")


def type_of_suffix(suffix: str) -> np.dtype | None:
    """As in "rx0.sc16"."""
    return component_type(suffix[1:]) if _match(suffix[1:]) else None


def type_name(component: np.dtype) -> str:
    order = "" if component.itemsize == 1 else "_be" if component.str[0] == ">" else "_le"
    return f"c{component.kind.replace('V', 'i')}{8 * component.itemsize}{order}"


def could_be(data: bytes, component: np.dtype) -> bool:
    """False only for bytes that no signal, at any level, would give in this type."""
    if component.kind == "f":
        return not _is_scrambled(_floats(data, component))
    return component.itemsize > 2 or not _is_surely_float(data)


def likely_type(data: bytes) -> np.dtype | None:
    """The common type that these bytes clearly have, if there is one."""
    for name in "cf32", "cf64", "cf32_be":
        values = _floats(data, component_type(name))
        exponents = _exponents(values)
        if (
            not _is_scrambled(values)
            and _share(abs(exponents[exponents != 0] - _bias(values)) < 60) > 0.9
        ):
            return component_type(name)
    lanes = np.frombuffer(data, np.int8, len(data) // 4 * 4).reshape(-1, 4).astype(float)
    size = np.abs(lanes + 0.5).mean(0)
    # In a 16-bit sample, the high byte is small beside the low one, and alike for I and Q.
    for name, low, high in ("ci16_le", size[::2], size[1::2]), ("ci16_be", size[1::2], size[::2]):
        if high.max() < 0.8 * low.min() and high.max() < 2 * high.min():
            return component_type(name)
    if size.max() < 1.25 * size.min() and abs(size.mean() - 64) > 10:
        return component_type("ci8" if size.mean() < 64 else "cu8")
    return None


def _floats(data: bytes, component: np.dtype) -> np.ndarray:
    values = np.frombuffer(data, component, len(data) // component.itemsize)
    return values.view(component.str.replace("f", "u")).astype(f"u{component.itemsize}")


def _bias(bits: np.ndarray) -> int:
    return 127 if bits.itemsize == 4 else 1023


def _exponents(bits: np.ndarray) -> np.ndarray:
    return (bits >> bits.dtype.type(23 if bits.itemsize == 4 else 52)).astype(int) & 2 * _bias(
        bits
    ) + 1


def _share(flags: np.ndarray) -> float:
    return float(flags.mean()) if flags.size else 0.0


def _is_scrambled(bits: np.ndarray) -> bool:
    """Whether the exponents of these floats are no exponents, but parts of other numbers."""
    exponents, top = _exponents(bits), 2 * _bias(bits) + 1
    negative = bits > np.iinfo(bits.dtype).max // 2
    # Zeros, infinities and the NaNs that programs write say nothing; they may fill any share.
    rest = bits << bits.dtype.type(10 if bits.itemsize == 4 else 13)
    usual_nan = (exponents == top) & ((rest == 0) | (~rest < 1 << 13))
    telling = (bits << bits.dtype.type(1) != 0) & ~usual_nan
    if telling.sum() < 32:
        return False
    exponents, negative = exponents[telling], negative[telling]
    # Small integers turn into NaNs, or into denormal numbers that are all positive.
    lopsided = _share((exponents == 0) & ~negative) - _share((exponents == 0) & negative)
    if lopsided + _share(exponents == top) > 0.4 and len(np.unique(bits[telling][:999])) > 2:
        return True
    # The lower half of a double that was once a float has three bits.
    if _share(bits[telling] << bits.dtype.type(2) == 1 << 31) > 0.1:
        return True
    if _share(abs(np.diff(exponents)) > 80) > 0.2:
        return True
    if not 0.05 < _share(negative) < 0.95:
        return False
    (a, b), (c, d) = (np.percentile(exponents[side], (10, 90)) for side in (negative, ~negative))
    return bool(max(a - d, c - b) > 32)


def _is_surely_float(data: bytes) -> bool:
    """The upper halves all hold likely exponents, and the lower halves anything at all."""
    words = _floats(data, np.dtype("<f4"))
    words = words[words << np.uint32(1) != 0]
    if len(words) < 64 or _share(abs(_exponents(words) - 120) < 32) < 0.97:
        return False
    is_signed = 0.2 < _share(words >> np.uint32(31) == 1) < 0.8
    eighths = np.bincount((words >> np.uint32(13)).astype(int) & 7, minlength=8)
    return bool(is_signed and eighths.min() > 0.04 * len(words))
