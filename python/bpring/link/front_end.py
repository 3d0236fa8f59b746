"""From samples to spectra, without the carrier offset, DC offset and level of a radio."""

from dataclasses import dataclass

import numpy as np
import scipy.fft

from .. import _link
from ..channel.sample_buffer import SampleBuffer
from .layout import Layout


@dataclass
class FrontEnd:
    """`frequency` is in radians a sample, with zero phase at the sample `origin`.

    `dc` and `gain` have a value for each antenna. The gain makes the noise power of each
    subcarrier 1, and is 0 for an antenna that is silent.
    """

    layout: Layout
    frequency: float
    dc: np.ndarray
    gain: np.ndarray
    origin: float

    @classmethod
    def from_preamble(
        cls, layout: Layout, samples: SampleBuffer, first: int, last: int
    ) -> "FrontEnd":
        frequency, dc, gain = _link.fit_preamble(samples.view(first, last), layout.period)
        gain *= layout.fft_len**-0.5
        return cls(layout, frequency, dc, gain, last)

    def spectra(self, samples: SampleBuffer, first: int, symbols: int) -> np.ndarray:
        """`(antennas, symbols, fft_len)`, from FFT windows that begin at the sample `first`."""
        layout = self.layout
        windows = _link.cut_symbols(
            samples.view(first, first + symbols * layout.symbol_len - layout.cp_len),
            layout.fft_len,
            layout.cp_len,
            self.dc,
            self.gain,
            self.frequency,
            self.frequency * (first - self.origin),
        )
        return scipy.fft.fft(windows, overwrite_x=True)
