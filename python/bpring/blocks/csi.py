"""The value of a `mimo_csi` tag or message: a PMT dictionary, specified in docs/blocks.md."""

import math
from typing import Any, NamedTuple

import pmt
from numpy.typing import ArrayLike

from ..detection.batches import checked_channel, checked_noise
from ..detection.constellations import canonical_name

CSI_KEY = pmt.intern("mimo_csi")

_H, _SHAPE, _NOISE_VAR, _CONSTELLATION = map(
    pmt.intern, ("h", "shape", "noise_var", "constellation")
)
_ABSENT = pmt.PMT_NIL


class Csi(NamedTuple):
    """Flat lists, not arrays: a tag is small, and NumPy is called once for a whole run of them."""

    h: list[complex]
    shape: tuple[int, ...]  # (subcarriers, N, M)
    noise_var: list[float]  # N values
    constellation: str | None = None


def csi_to_pmt(h: ArrayLike, noise_var: ArrayLike, constellation: str | None = None) -> Any:
    """The value for a `mimo_csi` tag or message.

    Args:
        h: the channel, `(N, M)` or `(subcarriers, N, M)`.
        noise_var: E|n|², as one number or one for each receive antenna.
        constellation: a name. The detector then switches to it, and to the M streams of `h`.
    """
    csi = as_csi(h, noise_var)
    return to_pmt(csi._replace(constellation=constellation and canonical_name(constellation)))


def as_csi(h: ArrayLike, noise_var: ArrayLike) -> Csi:
    matrices = checked_channel(h)
    if matrices.ndim > 3 or not matrices.size:
        raise ValueError(f"h must have shape (N, M) or (subcarriers, N, M); got {matrices.shape}")
    shape = (1, *matrices.shape)[-3:]
    return Csi(matrices.astype(complex).ravel().tolist(), shape, noise_list(noise_var, shape[1]))


def noise_list(noise_var: ArrayLike, antennas: int) -> list[float]:
    noise = checked_noise(noise_var, antennas)
    if noise.ndim > 1:
        raise ValueError(f"noise_var must be one number or {antennas}; got shape {noise.shape}")
    return noise.astype(float).tolist() * (antennas // len(noise))


def to_pmt(csi: Csi) -> Any:
    value = pmt.dict_add(pmt.make_dict(), _H, pmt.init_c32vector(len(csi.h), csi.h))
    value = pmt.dict_add(value, _SHAPE, pmt.init_s32vector(3, csi.shape))
    value = pmt.dict_add(value, _NOISE_VAR, pmt.init_f32vector(len(csi.noise_var), csi.noise_var))
    if csi.constellation:
        value = pmt.dict_add(value, _CONSTELLATION, pmt.intern(csi.constellation))
    return value


def from_pmt(value: Any) -> Csi:
    """Raises ValueError for anything that `to_pmt` could not have made."""
    try:
        h = pmt.c32vector_elements(pmt.dict_ref(value, _H, _ABSENT))
        shape = tuple(pmt.s32vector_elements(pmt.dict_ref(value, _SHAPE, _ABSENT)))
        noise_var = pmt.f32vector_elements(pmt.dict_ref(value, _NOISE_VAR, _ABSENT))
        named = pmt.dict_ref(value, _CONSTELLATION, _ABSENT)
        constellation = None if named is _ABSENT else pmt.symbol_to_string(named)
    except (TypeError, ValueError, RuntimeError):
        raise ValueError("it is not a dictionary like those of bpring.csi_to_pmt") from None
    if len(shape) != 3 or min(shape) < 1 or math.prod(shape) != len(h):
        raise ValueError(f"shape {shape} does not describe the {len(h)} values of h")
    if len(noise_var) != shape[1] or min(noise_var) < 0 or math.isnan(sum(noise_var)):
        raise ValueError(f"noise_var must be {shape[1]} values, none negative; got {noise_var[:8]}")
    return Csi(h, shape, noise_var, constellation)
