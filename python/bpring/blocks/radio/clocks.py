"""Gives a USRP's boards one reference, one master clock and one time. `block` is a UHD block."""

import math
import time
from collections.abc import Callable
from typing import Any

from gnuradio import gr

_LOCKING_SECONDS = 2.0
_PPS_SECONDS = 2.5
_PPS_TOLERANCE = 1e-6
# A B200's converters run at most this fast over all channels, and its FPGA divides by up to 512.
_B200_MAX_CLOCK = 61.44e6
_B200_MAX_DIVISOR = 512


def lock_to(block: Any, reference: str) -> None:
    boards = range(block.get_num_mboards())
    several = len(boards) > 1
    if reference == "internal" and several:
        raise ValueError("reference must be external or gpsdo: the boards must share a clock")
    for board in boards:
        block.set_clock_source(reference, board)
        if several:
            block.set_time_source(reference, board)
    for board in boards if reference != "internal" else ():
        if not _locks(block, board, "ref_locked"):
            raise RuntimeError(
                f"board {board} does not lock to its {reference} reference; check its 10 MHz "
                "source, and that every block on this device names the reference that it has"
            )
        # ref_locked holds as soon as a GPSDO has power, however far its pulse is from true.
        if reference == "gpsdo" and not _locks(block, board, "gps_locked"):
            problem = f"board {board}'s GPSDO has no GPS lock"
            cure = "give its antenna a view of the sky, and some minutes"
            if several:
                raise RuntimeError(f"{problem}, so the boards would not be aligned; {cure}")
            gr.logger("usrp").warn(f"{problem}, so its frequency runs free; {cure}")


def fix_b200_clock(block: Any, address: str, channels: int, rates: list[float]) -> bool:
    """Set a master clock that serves all `rates`, and return whether it changed.

    UHD takes a B210 for one channel until it starts. It would then change the clock under a time
    that is already set, or throw where nothing can catch it.
    """
    most, clock = _B200_MAX_CLOCK / channels, block.get_clock_rate(0)
    limit = f"at most {most / 1e6:g} MS/s on {channels} channel{'s' * (channels > 1)}"
    if max(rates) > most:
        raise ValueError(f"sample_rate must be {limit} of this device; got {max(rates) / 1e6:g}")
    if "master_clock_rate" in address:
        if clock - most >= 1:
            raise ValueError(f"master_clock_rate is {clock / 1e6:g} MHz, and must be {limit}")
        return False
    common = rates[0] if len(set(rates)) == 1 else math.lcm(*map(round, rates))
    if common > most:
        both = " and ".join(f"{rate / 1e6:g}" for rate in sorted(set(rates)))
        raise ValueError(f"no master clock serves both {both} MS/s; send and receive at one rate")
    # UHD's own choice: the largest power of two, since even divisors get the better filters.
    room = min(most / common, _B200_MAX_DIVISOR * min(rates) / common)
    factor = 1 << max(0, int(math.log2(room)))
    block.set_clock_rate(common * (1 if factor == 2 else factor), 0)
    return abs(block.get_clock_rate(0) - clock) >= 1


def set_time(block: Any, moment: Any) -> None:
    boards = range(block.get_num_mboards())
    if len(boards) == 1:
        block.set_time_now(moment, 0)
        return
    # This throws if board 0 has no PPS, but of the other boards it only warns.
    block.set_time_unknown_pps(moment)

    def last_pulse(board: int) -> float:
        return block.get_time_last_pps(board).get_real_secs()

    # Just after a pulse there is a whole second in which to ask every board.
    before = last_pulse(0)
    if not _comes_true(lambda: last_pulse(0) != before, _PPS_SECONDS):
        raise RuntimeError("board 0 has lost its pulse; check its PPS cable")
    for board in boards[1:]:
        # Twice, in case the host stalled and the next pulse fell between the two questions.
        if all(abs(last_pulse(0) - last_pulse(board)) > _PPS_TOLERANCE for _ in range(2)):
            raise RuntimeError(f"board {board} does not keep board 0's time; check its PPS cable")


def _locks(block: Any, board: int, sensor: str) -> bool:
    """True also of a board that has no such sensor."""
    return sensor not in block.get_mboard_sensor_names(board) or _comes_true(
        lambda: block.get_mboard_sensor(sensor, board).to_bool(), _LOCKING_SECONDS
    )


def _comes_true(condition: Callable[[], bool], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition():
        if time.monotonic() > deadline:
            return False
        time.sleep(0.01)
    return True
