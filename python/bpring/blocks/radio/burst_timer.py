"""Gives each burst a device time, without which a USRP's channels would not start together."""

import math
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..runtime.base import GeneralBlock
from .usrp import Usrp

# How far ahead a burst is scheduled: longer than any ordinary pause of the host.
_LEAD_SECONDS = 0.1
# Zeros on each side of a burst, while the transmitter switches on and its filters empty.
_PADDING_SECONDS = 50e-6
# Silence between bursts, for the device to end one before the next is due.
_GUARD_SECONDS = 100e-6
_MOST_BUFFERED = 1 << 22

_TX_TIME = pmt.intern("tx_time")


class BurstTimer(GeneralBlock):
    """Pads tagged bursts, and tags output 0, the only one that UHD reads, with length and time."""

    def __init__(self, device: Usrp, length_tag: str) -> None:
        ports = [np.complex64] * device.channels
        super().__init__("burst_timer", ports, ports)
        self.set_tag_propagation_policy(gr.TPP_DONT)
        # The queue must outlast the lead, or every burst would wait for the lead anew.
        self.enlarge_buffers(min(math.ceil(_LEAD_SECONDS * device.sample_rate), _MOST_BUFFERED))
        self._device, self._length_tag = device, pmt.intern(length_tag)
        self._padding = math.ceil(_PADDING_SECONDS * device.sample_rate)
        self._free_at = self._ends_at = 0.0
        self._head = self._body = self._tail = 0

    def restart(self) -> None:
        """UHD ends a burst when the graph stops, so the rest of that one is dropped."""
        self._head = self._body = self._tail = 0

    def finish(self) -> None:
        """Closing the device would cut off the bursts that are still queued in it."""
        self._device.wait_until(min(self._ends_at, self._device.now() + 10 * _LEAD_SECONDS))

    def forecast(self, noutput_items: int, ninputs: int) -> list[int]:
        return [0 if self._tail and not self._body else 1] * ninputs

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        available, room = min(map(len, inputs)), min(map(len, outputs))
        lengths, times = (self._tags(key, available) for key in (self._length_tag, _TX_TIME))
        earliest = self._device.now() + _LEAD_SECONDS if lengths else 0.0
        read = written = 0
        while written < room:
            if self._head or (self._tail and not self._body):
                count = min(self._head or self._tail, room - written)
                for output in outputs:
                    output[written : written + count] = 0
                if self._head:
                    self._head -= count
                else:
                    self._tail -= count
                written += count
            elif read == available:
                break
            elif self._body:
                count = min(self._body, available - read, room - written)
                for source, output in zip(inputs, outputs, strict=True):
                    output[written : written + count] = source[read : read + count]
                self._body, read, written = self._body - count, read + count, written + count
            elif pmt.is_integer(tag := lengths.get(read, pmt.PMT_NIL)) and pmt.to_long(tag) > 0:
                self._begin(pmt.to_long(tag), times.get(read), earliest, written)
            else:
                skipped = min((k for k in lengths if k > read), default=available) - read
                self.reject(f"{skipped} samples dropped: they belong to no tagged burst")
                read += skipped
        self.consume_each(read)
        return written

    def _tags(self, key: Any, count: int) -> dict[int, Any]:
        first = self.nitems_read(0)
        return {tag.offset - first: tag.value for tag in self.get_tags_in_window(0, 0, count, key)}

    def _begin(self, length: int, asked: Any, earliest: float, position: int) -> None:
        rate, start = self._device.sample_rate, max(earliest, self._free_at)
        if asked is not None:
            try:
                seconds, fraction = pmt.to_python(asked)
                start = max(0.0, seconds + fraction - self._padding / rate)
            except (TypeError, ValueError):
                self.reject("tx_time tag ignored: it must be a tuple of seconds and a fraction")
        self._head, self._body, self._tail = self._padding, length, self._padding
        padded = length + 2 * self._padding
        start = round(start * rate) / rate
        self._ends_at = start + padded / rate
        self._free_at = self._ends_at + _GUARD_SECONDS
        offset = self.nitems_written(0) + position
        stamp = pmt.make_tuple(pmt.from_uint64(int(start)), pmt.from_double(start % 1))
        self.add_item_tag(0, offset, self._length_tag, pmt.from_long(padded))
        self.add_item_tag(0, offset, _TX_TIME, stamp)
