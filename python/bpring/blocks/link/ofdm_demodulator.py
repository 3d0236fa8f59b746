"""Samples to the subcarriers and channel of each MIMO-OFDM frame."""

import numpy as np
import pmt
from gnuradio import gr

from ...link.demodulator import Demodulator
from ...link.layout import Layout
from ...link.payload import Demodulated
from ..detection.csi import CSI_KEY, csi_to_pmt
from ..runtime.base import vector
from ..runtime.queued import Assembly, Piece, StreamReader
from .frame_tags import FRAME_KEY, report_to_pmt, symbol

_SYMBOLS = symbol("symbols")
_POINTS_SHOWN = 1024


class mimo_ofdm_demodulator(Assembly):
    """Finds frames, reads their headers, and estimates and tracks their channels.

    Inputs: `num_rx` streams of samples. An "rx_time" tag on input 0 marks a gap.
    Outputs: `num_rx` vectors of `vlen` data subcarriers, an item for each payload symbol, scaled
        to unit noise. A truncated frame is one item of zeros.
    Tags, on output 0 at the start of a frame: "mimo_csi", which also switches `mimo_detector` to
        the frame's streams and constellation, and "mimo_frame", for `mimo_ofdm_decoder`.
    Message out "symbols": a PDU of linearly equalised symbols from each frame, for a display.
    """

    def __init__(self, *, num_rx: int = 2, fft_len: int = 64, cp_len: int = 16) -> None:
        layout = Layout(fft_len, cp_len)
        demodulator = Demodulator(num_rx, layout)
        reader = _Reader(demodulator, len(layout.data))
        ports = demodulator.num_rx
        super().__init__("mimo_ofdm_demodulator", ports, ports, [reader], len(layout.data))
        self.vlen = len(layout.data)
        self._wrap(reader, ports)
        self._export(reader, "symbols")


class _Reader(StreamReader):
    def __init__(self, demodulator: Demodulator, vlen: int) -> None:
        outputs = [vector(np.complex64, vlen)] * demodulator.num_rx
        super().__init__("mimo_ofdm_demodulator", demodulator.num_rx, outputs, "rx_time")
        self._demodulator = demodulator
        self._refusal_logged: str | None = None
        self.message_port_register_out(_SYMBOLS)

    def take(self, rows: list[np.ndarray]) -> None:
        self._queue(self._demodulator.push(rows))

    def end(self) -> None:
        self._queue(self._demodulator.flush())

    at_tag = end

    def _queue(self, frames: list[Demodulated]) -> None:
        for frame in frames:
            csi = csi_to_pmt(frame.h, 1.0, frame.report.header.constellation)
            tags = (0, CSI_KEY, csi), (0, FRAME_KEY, report_to_pmt(frame.report))
            y = frame.y if len(frame.y) else np.zeros((1, *frame.y.shape[1:]), np.complex64)
            self._pieces.append(Piece(y.transpose(2, 0, 1), tags))
            if len(frame.y) and not pmt.is_null(self.gateway.message_subscribers(_SYMBOLS)):
                self._show(frame)
        if self._demodulator.refusal != self._refusal_logged:
            self._refusal_logged = self._demodulator.refusal
            gr.logger(self.alias()).warn(self._refusal_logged)

    def _show(self, frame: Demodulated) -> None:
        subcarriers, _, streams = frame.h.shape
        points = frame.equalised(max(1, _POINTS_SHOWN // (subcarriers * streams))).ravel()
        pdu = pmt.cons(pmt.make_dict(), pmt.init_c32vector(len(points), points.tolist()))
        self.gateway.message_port_pub(_SYMBOLS, pdu)
