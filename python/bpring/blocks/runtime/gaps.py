"""Tells lost samples from a retune: UHD's source marks both with an `rx_time` tag."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pmt


@dataclass(frozen=True)
class Mark:
    """An `rx_time` tag. `lost` counts the samples missing before it; None if that is unknown."""

    offset: int
    lost: int | None
    frequency: float | None


class GapFinder:
    """Compares each tag's time with the samples counted since the tag before."""

    def __init__(self) -> None:
        self._last: tuple[int, int, float, float] | None = None

    def marks(self, tags: Iterable[Any]) -> list[Mark]:
        """Takes all of one port's tags, each once."""
        values: defaultdict[int, dict[str, Any]] = defaultdict(dict)
        for tag in tags:
            values[tag.offset][str(tag.key)] = tag.value
        return [
            Mark(offset, self._lost(offset, here), _real(here.get("rx_freq")))
            for offset, here in sorted(values.items())
            if "rx_time" in here
        ]

    def _lost(self, offset: int, here: dict[str, Any]) -> int | None:
        last, self._last = self._last, None
        if not (rate := _real(here.get("rx_rate"))) or not pmt.is_tuple(here["rx_time"]):
            return None
        try:
            # Whole seconds stay apart: a float cannot hold a GPS time to the sample.
            seconds, fraction = pmt.to_python(here["rx_time"])
            self._last = offset, int(seconds), float(fraction), rate
            if last is None or last[3] != rate:
                return None
            lost = round((seconds - last[1] + (fraction - last[2])) * rate) - (offset - last[0])
        except (TypeError, ValueError, OverflowError):
            return None
        return lost if lost >= 0 else None


def _real(value: Any) -> float | None:
    return pmt.to_double(value) if value is not None and pmt.is_real(value) else None
