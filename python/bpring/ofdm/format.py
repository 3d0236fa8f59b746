"""What a frame format tells the chain. Places in a frame are samples after its preamble's end."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from .. import _ofdm
from ..detection.constellations import Constellation

PILOT_PERIOD: int = _ofdm.PILOT_PERIOD

# Delay spreads, as shares of the prefix, and how much weight each has in ordering the basis.
_SPREADS = {0.125: 1.0, 0.25: 1e-1, 0.5: 1e-2, 0.75: 1e-3, 1.0: 1e-4, 1.25: 1e-6, 2.0: 1e-9}


@dataclass(frozen=True, eq=False)
class Carriers:
    """`used` are the subcarriers from -E to E but the carrier; `pilots` and `data` index them."""

    fft_len: int
    prefix: int
    used: np.ndarray
    pilots: np.ndarray
    data: np.ndarray

    @cached_property
    def core(self) -> Any:
        indices = self.pilots.tolist(), self.data.tolist()
        return _ofdm.Carriers(self.fft_len, len(self.used) // 2, *indices, self._smoothing_basis())

    def _smoothing_basis(self) -> np.ndarray:
        """Orthonormal frequency responses `(used, used)`, in rows, from short delays to long ones.

        They are the eigenvectors of the covariance of a channel centred in the prefix, whose power
        falls steeply with delay. So a short channel needs only the first few, and a long one more.
        """
        apart = np.subtract.outer(self.used, self.used) * self.prefix / self.fft_len
        covariance = sum(weight * np.sinc(spread * apart) for spread, weight in _SPREADS.items())
        return np.linalg.eigh(covariance)[1].T[::-1].astype(np.float32, order="C")


@dataclass(frozen=True, eq=False)
class Training:
    """Known symbols `(symbols, streams, used)`, of unit size, in which the streams are orthogonal.

    On a subcarrier where all streams always send alike, only their sum is measured. `bodies` says
    where each symbol begins, after its prefix.
    """

    carriers: Carriers
    values: np.ndarray
    bodies: Sequence[int]

    @cached_property
    def core(self) -> Any:
        values = np.ascontiguousarray(self.values, np.complex64)
        return _ofdm.Training(self.carriers.core, values, self.bodies, self.carriers.prefix)


@dataclass(frozen=True, eq=False)
class Preface:
    """How every frame begins: a preamble that repeats every quarter of an FFT, then `training`.

    `training` has as many streams as there can be. Its last `header_symbols` are the header: each
    is its values times an unknown factor on every data subcarrier. In the first `real_symbols` of
    those, the factors are surely ±1. `largest_offset` is the carrier's, in subcarriers.
    `stands_alone` says that the training begins with two and a half equal FFT lengths, so that a
    frame can be found without its preamble.
    """

    preamble_len: int
    training: Training
    header_symbols: int
    real_symbols: int
    largest_offset: float
    stands_alone: bool = False

    @cached_property
    def core(self) -> Any:
        sizes = self.header_symbols, self.real_symbols, self.preamble_len
        return _ofdm.Preface(self.training.core, *sizes)


@dataclass(frozen=True, eq=False)
class Plan:
    """The layout of one kind of frame, whatever its length.

    preface: as it was sent, with `header_symbols` of header. Each of its symbols repeats the one
        `repeat` before it, but for the header's factors.
    pilots: `(PILOT_PERIOD, streams, pilots)`, over and over, each symbol times its `pilot_signs`.
    first_body, prefix: of the payload's symbols.
    training: the payload's own, if its channel is not the preface's.
    cyclic_shifts: of each stream, in samples, in that training and the payload.
    smooth: whether neighbouring subcarriers have similar channels.
    """

    preface: Training
    header_symbols: int
    repeat: int
    pilots: np.ndarray
    pilot_signs: np.ndarray
    first_body: int
    prefix: int
    training: Training | None = None
    cyclic_shifts: Sequence[float] = ()
    smooth: bool = True

    @cached_property
    def core(self) -> Any:
        return _ofdm.Plan(
            self.preface.core,
            self.header_symbols,
            self.repeat,
            self.training and self.training.core,
            self.cyclic_shifts or [0] * self.pilots.shape[1],
            self.smooth,
            self.first_body,
            self.prefix,
            np.ascontiguousarray(self.pilots, np.complex64),
            np.ascontiguousarray(self.pilot_signs, np.float32),
        )

    @cached_property
    def symbol_len(self) -> int:
        return self.preface.carriers.fft_len + self.prefix


@dataclass
class Payload:
    """What a header announces.

    factors: complex64 `(plan.header_symbols, data)`, the header as it was sent.
    paired: this many streams, the first, are each sent as two, by Alamouti's code.
    """

    plan: Plan
    factors: np.ndarray
    symbols: int
    constellation: Constellation
    paired: int = 0


class Format(Protocol):
    """LLRs are float32 `(symbols, data, streams, bits)`. Several threads may decode at once."""

    preface: Preface
    # Whether the start of a truncated payload is worth decoding. Its LLRs are then fewer.
    reads_truncated: bool

    def read_header(self, opening: Any, strength: float) -> tuple[Any, Payload | None] | None:
        """A header, and its payload unless that is to be skipped; None if there is no frame.

        `opening.llrs`, `(2, header symbols, data)`, takes each factor as a sign on I and as one on
        Q, and `is_rotated` says for each symbol whether Q has more of its energy. `training_fit` is
        the share of the training that a channel explains. `strength` is the preamble's, as a
        multiple of the search's threshold.
        """

    def decode(self, header: Any, llrs: np.ndarray, earlier: Any) -> tuple[Any, bool]:
        """The contents, merged with an `earlier` pass's or None, and whether they are whole."""

    def extrinsic(self, header: Any, llrs: np.ndarray) -> np.ndarray | None:
        """What the code says about each bit, from all the others; None if it is hopeless."""
