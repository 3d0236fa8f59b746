"""PDUs to the subcarriers of MIMO-OFDM frames."""

import threading
from collections import deque
from functools import partial
from typing import Any

import numpy as np
import pmt

from ...link.header import MAX_PAYLOAD
from ...link.transmitter import Transmitter
from ..runtime.base import WORK_DONE, vector
from ..runtime.queued import Piece, QueuedBlock
from .frame_tags import extended, pdu_bytes, symbol

_PDUS, _SENT, _TX_TIME = symbol("pdus"), symbol("sent"), symbol("tx_time")
_BUFFER_SAMPLES = 1 << 15


class mimo_ofdm_encoder(QueuedBlock):
    """Makes a frame of each PDU, ready for an inverse FFT and a cyclic prefix.

    Message in "pdus": vectors of up to 65,535 bytes.
    Outputs: `num_tx` vectors of `fft_len` subcarriers, with the carrier in the middle.
    Tags, on each output at the start of a frame: `length_tag`, the length of the frame and its
        gap in samples, prefixes included; and "tx_time", if the PDU's metadata has one.
    Message out "sent": a dictionary of "sequence" and "samples", as each frame has left.
    """

    def __init__(
        self,
        *,
        num_tx: int = 2,
        constellation: str = "qpsk",
        coding: str = "1/2",
        fft_len: int = 64,
        cp_len: int = 16,
        gap: int = 1,
        amplitude: float = 0.25,
        length_tag: str = "packet_len",
    ) -> None:
        transmitter = Transmitter(
            num_tx,
            constellation,
            coding,
            fft_len=fft_len,
            cp_len=cp_len,
            gap=gap,
            amplitude=amplitude,
        )
        if not isinstance(length_tag, str):
            raise ValueError(f"length_tag must be text, or empty for no tag; got {length_tag!r}")
        size = transmitter.layout.fft_len
        super().__init__("mimo_ofdm_encoder", [], [vector(np.complex64, size)] * transmitter.num_tx)
        self.frames_sent = 0
        self._transmitter, self._length_tag = transmitter, length_tag
        self._lock = threading.Lock()
        self._waiting: deque[tuple[bytes, Any]] = deque()
        self._is_finishing = False
        self.enlarge_buffers(_BUFFER_SAMPLES // size)
        self.on_message("pdus", self._accept)
        self.message_port_register_out(_SENT)

    def set_constellation(self, constellation: str) -> None:
        with self._lock:
            self._transmitter.set_constellation(constellation)

    def set_coding(self, coding: str) -> None:
        with self._lock:
            self._transmitter.set_coding(coding)

    def set_gap(self, gap: int) -> None:
        with self._lock:
            self._transmitter.set_gap(gap)

    def set_amplitude(self, amplitude: float) -> None:
        with self._lock:
            self._transmitter.set_amplitude(amplitude)

    def frame_samples(self, num_bytes: int) -> int:
        """The length of a burst with that much payload, at the present settings."""
        with self._lock:
            return self._transmitter.frame_samples(num_bytes)

    def process(self, inputs: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        # The scheduler forgets this at unlock(), and may see it before the last PDUs.
        self._is_finishing |= self.gateway.finished()
        while self._is_finishing and not self.gateway.empty_p(_PDUS):
            self._on_pdus(self.gateway.delete_head_nowait(_PDUS))
        written = self.write(outputs)
        while self._waiting and written < len(outputs[0]):
            self._pieces.append(self._frame(*self._waiting.popleft()))
            written = self.write(outputs, written)
        if self._is_finishing and not written:
            self._is_finishing = False
            return WORK_DONE
        return written

    def _accept(self, pdu: Any) -> None:
        payload = pdu_bytes(pdu)
        if len(payload) > MAX_PAYLOAD:
            raise ValueError(f"it has {len(payload)} bytes, and a frame holds {MAX_PAYLOAD}")
        self._waiting.append((payload, _time(pmt.car(pdu))))

    def _frame(self, payload: bytes, time: Any) -> Piece:
        with self._lock:
            sequence, grid = self._transmitter.sequence, self._transmitter.grid(payload)
        samples = grid.shape[1] * self._transmitter.layout.symbol_len
        tags = [(symbol(self._length_tag), pmt.from_long(samples))] if self._length_tag else []
        if time is not None:
            tags.append((_TX_TIME, time))
        everywhere = [(port, *tag) for port in range(len(grid)) for tag in tags]
        return Piece(grid, everywhere, partial(self._announce, sequence, samples))

    def _announce(self, sequence: int, samples: int) -> None:
        self.frames_sent += 1
        sent = extended(pmt.make_dict(), {"sequence": sequence, "samples": samples})
        self.gateway.message_port_pub(_SENT, sent)


def _time(metadata: Any) -> Any:
    """A PDU's "tx_time", or None. A UHD sink would throw on a malformed one."""
    try:
        if not (pmt.is_dict(metadata) and pmt.dict_has_key(metadata, _TX_TIME)):
            return None
        time = pmt.dict_ref(metadata, _TX_TIME, pmt.PMT_NIL)
        whole, fraction = pmt.to_uint64(pmt.tuple_ref(time, 0)), pmt.tuple_ref(time, 1)
        return pmt.make_tuple(pmt.from_uint64(whole), pmt.from_double(pmt.to_double(fraction)))
    except (RuntimeError, TypeError, ValueError, IndexError):
        raise ValueError("its tx_time must be a tuple of whole seconds and a fraction") from None
