"""The channel between two radios, as a block."""

import threading
from collections.abc import Callable
from inspect import signature
from typing import Any

import numpy as np

from ...channel.impairments import Impairments
from ..runtime.queued import Assembly, Piece, StreamReader


class mimo_impairments(Assembly):
    """Multipath, fading, offsets, interference, noise, and the radios' own faults.

    Inputs: `num_tx` streams of samples. Outputs: `num_rx`. No tags pass, as none cross the air.
    A tag named `redraw_tag` on input 0, such as a burst's length tag, draws new random taps from
    that sample on. The other arguments are those of `Impairments`.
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
        doppler: float = 0.0,
        tones: Any = (),
        interferers: Any = (),
        burst_power: float = 0.0,
        burst_len: int = 250,
        burst_interval: int = 10_000,
        antenna_drift: Any = 0.0,
        gain_step_db: Any = 0.0,
        gain_step_interval: int = 10_000,
        settle_db: float = 0.0,
        settle_len: int = 60,
        iq_image: float = 0.0,
        tx_iq_image: float = 0.0,
        clip: float = 0.0,
        swap_iq: bool = False,
        oversampling: float = 1.0,
    ) -> None:
        settings = dict(locals())
        channel = Impairments(
            **{name: settings[name] for name in signature(Impairments).parameters}
        )
        if not isinstance(redraw_tag, str):
            raise ValueError(f"redraw_tag must be text, or empty for none; got {redraw_tag!r}")
        self._channel, self._lock = channel, threading.Lock()
        reader = _Reader(channel, self._lock, redraw_tag)
        super().__init__("mimo_impairments", channel.num_tx, channel.num_rx, [reader])
        self._wrap(reader, channel.num_rx)

    def set_noise_var(self, noise_var: float) -> None:
        self._set(self._channel.set_noise_var, noise_var)

    def set_carrier_offset(self, carrier_offset: float) -> None:
        self._set(self._channel.set_carrier_offset, carrier_offset)

    def set_clock_offset_ppm(self, clock_offset_ppm: float) -> None:
        self._set(self._channel.set_clock_offset_ppm, clock_offset_ppm)

    def set_phase_noise(self, phase_noise: float) -> None:
        self._set(self._channel.set_phase_noise, phase_noise)

    def set_doppler(self, doppler: float) -> None:
        self._set(self._channel.set_doppler, doppler)

    def set_tones(self, tones: Any) -> None:
        self._set(self._channel.set_tones, tones)

    def set_interferers(self, interferers: Any) -> None:
        self._set(self._channel.set_interferers, interferers)

    def set_burst_power(self, burst_power: float) -> None:
        self._set(self._channel.set_burst_power, burst_power)

    def set_antenna_drift(self, antenna_drift: Any) -> None:
        self._set(self._channel.set_antenna_drift, antenna_drift)

    def set_gain_step_db(self, gain_step_db: Any) -> None:
        self._set(self._channel.set_gain_step_db, gain_step_db)

    def set_settle_db(self, settle_db: float) -> None:
        self._set(self._channel.set_settle_db, settle_db)

    def set_iq_image(self, iq_image: float) -> None:
        self._set(self._channel.set_iq_image, iq_image)

    def set_tx_iq_image(self, tx_iq_image: float) -> None:
        self._set(self._channel.set_tx_iq_image, tx_iq_image)

    def set_clip(self, clip: float) -> None:
        self._set(self._channel.set_clip, clip)

    def set_swap_iq(self, swap_iq: bool) -> None:
        self._set(self._channel.set_swap_iq, swap_iq)

    def _set(self, setter: Callable[[Any], None], value: Any) -> None:
        with self._lock:
            setter(value)


class _Reader(StreamReader):
    def __init__(self, channel: Impairments, lock: threading.Lock, redraw_tag: str) -> None:
        outputs = [np.complex64] * channel.num_rx
        super().__init__("mimo_impairments", channel.num_tx, outputs, redraw_tag)
        self._channel, self._lock = channel, lock
        self.enlarge_buffers(1 << 14)

    def take(self, rows: list[np.ndarray]) -> None:
        with self._lock:
            self._pieces.append(Piece(self._channel.push(np.stack(rows).T).T))

    def at_tag(self) -> None:
        self._channel.redraw()

    def end(self) -> None:
        with self._lock:
            self._pieces.append(Piece(self._channel.flush().T))
