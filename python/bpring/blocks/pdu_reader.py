"""A base for blocks that only take byte PDUs."""

from typing import Any

import pmt

from .base import GeneralBlock

_PDUS = pmt.intern("pdus")


class PduReader(GeneralBlock):
    """Hands each PDU on the port `pdus` to `take`, down to the very last one."""

    def __init__(self, name: str) -> None:
        super().__init__(name, [], [])
        self.on_message("pdus", self._accept)

    def take(self, payload: bytes, metadata: Any) -> None:
        raise NotImplementedError

    def finish(self) -> None:
        """The scheduler may stop a block that still has messages queued."""
        while not self.gateway.empty_p(_PDUS):
            self._on_pdus(self.gateway.delete_head_nowait(_PDUS))

    def _accept(self, pdu: Any) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
            raise ValueError("it must be a pair of metadata and a vector of bytes")
        self.take(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), pmt.car(pdu))
