"""Saves each frame's channel."""

import os
from collections.abc import Iterable

from ..io.channels.csi_files import OPENING, CsiRecord
from ..io.record_file import RecordFile
from .frame import WifiFrame


class CsiWriter(RecordFile):
    """Frames whose FCS fails are saved too: leaving them out would flatter the room."""

    def __init__(self, path: str | os.PathLike[str]) -> None:
        super().__init__(path, OPENING)

    def write(self, frames: Iterable[WifiFrame]) -> None:
        self.append([_record(frame).packed() for frame in frames])


def _record(frame: WifiFrame) -> CsiRecord:
    mode = frame.mode
    return CsiRecord(
        frame.time_ns,
        frame.transmitter,
        frame.snr_db,
        mode.format,
        mode.mcs,
        frame.intact,
        mode.smooth,
        frame.channel,
    )
