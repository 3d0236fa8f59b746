"""Sets up a UHD block so that all its channels share one clock, one time and one tuning."""

import threading
import time
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from ..._arguments import choice, integer, real
from ...link.demodulator import MAX_ANTENNAS

REFERENCES = ("auto", "internal", "external", "gpsdo")

_TUNING_LEAD_SECONDS = 0.1
_PATIENCE_SECONDS = 2.0

# A command time applies to the whole device, which a source and a sink may share.
_commands = threading.RLock()
_opened: "weakref.WeakSet[Usrp]" = weakref.WeakSet()


class Usrp:
    """One direction of a device. `block` is what `make(uhd, stream_args)` returned."""

    def __init__(
        self,
        make: Callable[[Any, Any], Any],
        direction: str,
        channels: int,
        address: str,
        frequency: float,
        sample_rate: float,
        gain: float,
        antenna: str,
        subdevices: str,
        reference: str,
    ) -> None:
        # Nothing is opened until every argument has passed.
        self.channels = integer(f"num_{direction}", channels, 1, MAX_ANTENNAS)
        self.sample_rate = real("sample_rate", sample_rate, 1)
        real("frequency", frequency, 0)
        real("gain", gain, 0, 1)
        choice("reference", reference, REFERENCES)
        for name, text in ("address", address), ("antenna", antenna), ("subdevices", subdevices):
            if not isinstance(text, str):
                raise ValueError(f"{name} must be text; got {text!r}")
        self._uhd = _import_uhd()
        self._direction, self._address = direction, address
        with self._commanding():
            stream = self._uhd.stream_args(cpu_format="fc32", channels=list(range(self.channels)))
            self.block = make(self._uhd, stream)
            # gr-uhd's Python methods act on board 0 alone unless they are given another.
            self._boards = range(self.block.get_num_mboards())
            for board in self._boards if subdevices else ():
                self.block.set_subdev_spec(subdevices, board)
            partners = self._partners()
            if not partners:
                self._lock_to(reference)
            self._set_sample_rate()
            if not partners:
                self._reset_time()
            for channel in range(self.channels) if antenna else ():
                self.block.set_antenna(antenna, channel)
            self.set_gain(gain)
            self.set_frequency(frequency)
            _opened.add(self)

    def now(self) -> float:
        """The device's time in seconds."""
        with _commands:
            return self.block.get_time_now().get_real_secs()

    def wait_until(self, moment: float) -> None:
        """Sleep until the device's time has reached `moment`, or its clock has plainly stopped."""
        deadline = time.monotonic() + (moment - self.now()) + _PATIENCE_SECONDS
        while (left := moment - self.now()) > 0 and time.monotonic() < deadline:
            time.sleep(min(left, 0.05))

    def set_gain(self, gain: float) -> None:
        gain = real("gain", gain, 0, 1)
        with self._commanding():
            for channel in range(self.channels):
                self.block.set_normalized_gain(gain, channel)

    def set_frequency(self, frequency: float) -> None:
        """Tune all channels at one instant."""
        frequency = real("frequency", frequency, 0)
        with self._commanding():
            # UHD would move to the nearest frequency it has, and transmit there.
            span = self.block.get_freq_range(0)
            if not span.start() <= frequency <= span.stop():
                raise ValueError(
                    f"frequency must be from {span.start():g} to {span.stop():g} Hz on this "
                    f"device; got {frequency:g}"
                )
            moment = self.now() + _TUNING_LEAD_SECONDS
            try:
                for board in self._boards:
                    self.block.set_command_time(self._uhd.time_spec(moment), board)
                for channel in range(self.channels):
                    self.block.set_center_freq(frequency, channel)
            finally:
                for board in self._boards:
                    self.block.clear_command_time(board)
            self.wait_until(moment)

    @contextmanager
    def _commanding(self) -> Iterator[None]:
        with _commands:
            try:
                yield
            except (RuntimeError, LookupError) as error:
                raise OSError(f"USRP {self._address!r}: {error}") from error

    def _partners(self) -> list["Usrp"]:
        """Blocks that have already set this device's clock, which must not be done twice."""
        try:
            self.block.get_usrp_info(self.channels - 1)
        except (RuntimeError, LookupError) as error:
            raise ValueError(
                f"USRP {self._address!r} has fewer than {self.channels} {self._direction} "
                "channels; use fewer antennas, or name more boards, as in 'addr0=...,addr1=...'"
            ) from error
        info = self.block.get_usrp_info(0)
        self._identity = info.get("mboard_id"), info.get("mboard_serial")
        partners = [other for other in _opened if other._identity == self._identity]
        for other in partners:
            opposite = other._direction != self._direction
            if opposite and info.get("mboard_id") == "B210" and other.channels != self.channels:
                raise ValueError("a B210 must transmit and receive on equally many channels")
        return partners

    def _lock_to(self, reference: str) -> None:
        several = len(self._boards) > 1
        if reference == "auto" and not several:
            return
        if reference == "internal" and several:
            raise ValueError("reference must be external or gpsdo: the boards must share a clock")
        source = "external" if reference == "auto" else reference
        for board in self._boards:
            self.block.set_clock_source(source, board)
            if several:
                self.block.set_time_source(source, board)
        deadline = time.monotonic() + _PATIENCE_SECONDS
        for board in self._boards if source != "internal" else ():
            has_sensor = "ref_locked" in self.block.get_mboard_sensor_names(board)
            while has_sensor and not self.block.get_mboard_sensor("ref_locked", board).to_bool():
                if time.monotonic() > deadline:
                    raise RuntimeError(f"board {board} does not lock to its {source} reference")
                time.sleep(0.05)

    def _set_sample_rate(self) -> None:
        self.block.set_samp_rate(self.sample_rate)
        # UHD would carry on at the nearest rate, which the other end could not decode.
        actual = self.block.get_samp_rate()
        if abs(actual / self.sample_rate - 1) > 1e-6:
            raise ValueError(
                f"sample_rate {self.sample_rate:.9g} is not one of this device's; "
                f"the nearest is {actual:.9g}. Use the same rate at both ends"
            )

    def _reset_time(self) -> None:
        if len(self._boards) > 1:
            self.block.set_time_unknown_pps(self._uhd.time_spec(0.0))
        else:
            self.block.set_time_now(self._uhd.time_spec(0.0), 0)


def _import_uhd() -> Any:
    try:
        from gnuradio import uhd
    except ImportError as error:
        raise ImportError(f"a USRP needs GNU Radio's gr-uhd component ({error})") from error
    return uhd
