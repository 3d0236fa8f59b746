"""A USRP's receive channels, started together."""

from gnuradio import gr

from ..runtime.base import KeptAlive
from .usrp import Usrp

# A pause of the receiver shorter than this causes no overflow.
_BUFFER_SECONDS = 0.25
_MOST_BUFFERED = 1 << 22


class mimo_usrp_source(KeptAlive, gr.hier_block2):
    """UHD's USRP Source, set up for MIMO: one clock, one tuning and one timed start.

    Outputs: `num_rx` complex streams. Tags: UHD's `rx_time`, `rx_rate` and `rx_freq`, at the start
    and after each overflow or retune. `frequency` and `sample_rate` are in Hz, and `gain` runs from
    0 to 1 over the device's range. `usrp` is the UHD block, for any other setting.
    """

    def __init__(
        self,
        *,
        frequency: float,
        address: str = "",
        num_rx: int = 2,
        sample_rate: float = 2.5e6,
        gain: float = 0.5,
        antenna: str = "",
        subdevices: str = "",
        reference: str = "auto",
    ) -> None:
        # With several channels in one block, gr-uhd starts them all at one device time.
        device = Usrp(
            lambda uhd, stream: uhd.usrp_source(address, stream),
            "rx",
            num_rx,
            address,
            frequency,
            sample_rate,
            gain,
            antenna,
            subdevices,
            reference,
        )
        outputs = gr.io_signature(device.channels, device.channels, gr.sizeof_gr_complex)
        gr.hier_block2.__init__(self, "mimo_usrp_source", gr.io_signature(0, 0, 0), outputs)
        self._device, self.usrp = device, device.block
        buffered = min(int(_BUFFER_SECONDS * device.sample_rate), _MOST_BUFFERED)
        for channel in range(device.channels):
            self.usrp.set_min_output_buffer(channel, buffered)
            self.connect((self.usrp, channel), (self, channel))

    def set_frequency(self, frequency: float) -> None:
        self._device.set_frequency(frequency)

    def set_gain(self, gain: float) -> None:
        self._device.set_gain(gain)
