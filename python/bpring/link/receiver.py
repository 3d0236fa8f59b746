"""Samples to payloads, with no flowgraph."""

from collections.abc import Iterator
from dataclasses import dataclass

from ..ofdm.chain import Outcome
from ..ofdm.receiver import DEFAULT_PASSES, OfdmReceiver
from .format import LinkFormat
from .layout import Layout
from .report import Counts, Report, describe


@dataclass(frozen=True)
class Frame:
    """`payload` is empty unless `crc_ok`. The decoder ran `passes` times."""

    payload: bytes
    crc_ok: bool
    report: Report
    passes: int = 1


class Receiver(OfdmReceiver[Frame]):
    """Receives frames of any format on `num_rx` antennas.

    Args:
        method, iterations: the Detector's.
        passes: the most times that a frame is decoded, each with what the last one learnt.
        swap_iq: whether the samples have I and Q the other way round.
        oversampling: the samples' rate, as a multiple of the transmitter's.
        threads: how many frames are decoded at once; by default, one on each of up to 4 cores.

    Attributes:
        counts: of the frames so far.
        refusal: why some frames could not be read: a newer format, or too much for the method.
    """

    def __init__(
        self,
        num_rx: int,
        *,
        fft_len: int = 64,
        cp_len: int = 16,
        method: str = "ring_refined",
        iterations: int = 2,
        passes: int = DEFAULT_PASSES,
        swap_iq: bool = False,
        oversampling: float = 1.0,
        threads: int | None = None,
    ) -> None:
        self.counts = Counts()
        self._link = LinkFormat(Layout(fft_len, cp_len))
        super().__init__(
            num_rx,
            self._link,
            method=method,
            iterations=iterations,
            passes=passes,
            swap_iq=swap_iq,
            oversampling=oversampling,
            threads=threads,
        )

    @property
    def refusal(self) -> str | None:
        return self._link.refusal or super().refusal

    def _results(self, outcome: Outcome) -> Iterator[Frame]:
        report = describe(outcome.quality, outcome.capture, self.oversampling)
        self.counts.add(report.header.sequence, outcome.is_whole)
        yield Frame(outcome.contents or b"", outcome.is_whole, report, outcome.passes)
