"""The channel between two radios, as a block."""

import threading
from typing import Any

import numpy as np

from ...channel.impairments import Impairments
from ..runtime.queued import Assembly, Piece, StreamReader


class mimo_impairments(Assembly):
    """Multipath, delay, clock and carrier offset, phase noise and noise, in that order.

    Inputs: `num_tx` streams of samples. Outputs: `num_rx`. No tags pass, as none cross the air.
    A tag named `redraw_tag` on input 0, such as a burst's length tag, draws new random taps from
    that sample on. The other arguments are those of `channel.impairments.Impairments`.
    """

    def __init__(
        self,
        *,
        num_tx: int = 2,
        num_rx: int = 2,
        noise_var: float = 0.0,
        h: Any = None,
        profile_db: Any = (0.0,),
        carrier_offset: float = 0.0,
        clock_offset_ppm: float = 0.0,
        delay: float = 0.0,
        phase_noise: float = 0.0,
        seed: int = 0,
        redraw_tag: str = "",
    ) -> None:
        channel = Impairments(
            num_tx,
            num_rx,
            noise_var=noise_var,
            h=h,
            profile_db=profile_db,
            carrier_offset=carrier_offset,
            clock_offset_ppm=clock_offset_ppm,
            delay=delay,
            phase_noise=phase_noise,
            seed=seed,
        )
        if not isinstance(redraw_tag, str):
            raise ValueError(f"redraw_tag must be text, or empty for none; got {redraw_tag!r}")
        self._channel, self._lock = channel, threading.Lock()
        reader = _Reader(channel, self._lock, redraw_tag)
        super().__init__("mimo_impairments", channel.num_tx, channel.num_rx, [reader])
        self._wrap(reader, channel.num_rx)

    def set_noise_var(self, noise_var: float) -> None:
        with self._lock:
            self._channel.set_noise_var(noise_var)

    def set_carrier_offset(self, carrier_offset: float) -> None:
        with self._lock:
            self._channel.set_carrier_offset(carrier_offset)

    def set_clock_offset_ppm(self, clock_offset_ppm: float) -> None:
        with self._lock:
            self._channel.set_clock_offset_ppm(clock_offset_ppm)

    def set_phase_noise(self, phase_noise: float) -> None:
        with self._lock:
            self._channel.set_phase_noise(phase_noise)


class _Reader(StreamReader):
    def __init__(self, channel: Impairments, lock: threading.Lock, redraw_tag: str) -> None:
        outputs = [np.complex64] * channel.num_rx
        super().__init__("mimo_impairments", channel.num_tx, outputs, redraw_tag)
        self._channel, self._lock = channel, lock
        self.enlarge_buffers(1 << 14)

    def take(self, rows: list[np.ndarray]) -> None:
        with self._lock:
            self._pieces.append(Piece(self._channel.push(np.stack(rows, axis=1)).T))

    def at_tag(self) -> None:
        self._channel.redraw()

    def end(self) -> None:
        with self._lock:
            self._pieces.append(Piece(self._channel.flush().T))
