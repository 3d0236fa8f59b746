"""PDUs into a capture file for Wireshark."""

import os
import weakref
from typing import Any

from ..._arguments import flag
from ...wifi import pcap
from ...wifi.checks import fcs_holds
from ..runtime.pdu_reader import PduReader
from .pdus import pcap_record


class wifi_pcap_sink(PduReader):
    """Writes each PDU, an MPDU with its FCS, to a pcap file with radiotap headers.

    Message in "pdus": as `wifi_rx` sends them. A PDU without a time gets the computer's.
    `path` may be a named pipe. `keep_bad` also writes MPDUs whose FCS fails, flagged so. Nothing
    is held back, so the file can be read while it grows.
    """

    def __init__(self, *, path: str | os.PathLike[str], keep_bad: bool = True) -> None:
        self._keep_bad = flag("keep_bad", keep_bad)
        self._file = pcap.PcapWriter(path)
        super().__init__("wifi_pcap_sink")
        weakref.finalize(self, self._file.close)

    @property
    def written(self) -> int:
        """How many MPDUs are in the file."""
        return self._file.records

    def take(self, payload: bytes, metadata: Any) -> None:
        if len(payload) > pcap.LONGEST_MPDU:
            raise ValueError(f"it has {len(payload):,} bytes, more than any MPDU")
        fcs_ok = fcs_holds(payload)
        if self.error is None and (fcs_ok or self._keep_bad):
            self._file.append([pcap_record(payload, fcs_ok, metadata)])
