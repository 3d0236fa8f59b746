"""The stand-in's devices, and the air between them."""

import itertools
from collections import deque
from dataclasses import dataclass

import numpy as np

_serials = itertools.count()


@dataclass
class Burst:
    samples: np.ndarray
    time: float
    frequency: float
    rate: float


class Device:
    """Its clock moves when it is read, not with the wall's, so a busy host changes nothing."""

    def __init__(self, address):
        self.boards = max(1, address.count("addr"))
        self.model = "X310" if "addr" in address else "B210"
        self.serial = f"{next(_serials):07X}"
        self.clock_source = ["internal"] * self.boards
        self.time_source = ["internal"] * self.boards
        self.command_time = [None] * self.boards
        self.time, self.time_resets, self.aligned = 1234.5, 0, self.boards == 1
        self.streaming = {"rx": 0, "tx": 0}
        self.busy_until = self.tuned_at = 0.0

    def read_time(self):
        # While transmitting, it cannot outrun the bursts that it has been given.
        limit = max(self.busy_until, self.tuned_at) if self.streaming["tx"] else np.inf
        self.time = max(self.time, min(self.time + 0.06, limit))
        return self.time

    def nearest_rate(self, rate, channels):
        if self.model == "X310":
            return 200e6 / max(1, round(200e6 / rate))
        if rate > 61.44e6 / channels:
            raise RuntimeError("ValueError: the sampling rate exceeds the maximum tick rate")
        return rate


class Bench:
    """An address with "addr" is one X310 for each; any other is a B210.

    `overflows` lists the bursts in whose middle a source loses 500 samples.
    """

    def __init__(self, overflows=()):
        self.devices, self.air, self.sent = {}, deque(), []
        self.overflows, self.heard = set(overflows), 0
        self.has_reference = True
        self.breaches = []

    def device(self, address):
        if "absent" in address:
            raise RuntimeError("LookupError: KeyError: No devices found for ----->")
        if address not in self.devices:
            self.devices[address] = Device(address)
        return self.devices[address]

    def require(self, holds, breach):
        if not holds and breach not in self.breaches:
            self.breaches.append(breach)

    def cut_off(self):
        """Whether some device was left with a burst still to send."""
        return any(device.time < device.busy_until - 1e-6 for device in self.devices.values())
