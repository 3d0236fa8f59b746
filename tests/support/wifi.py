"""Made-up MPDUs and frames, and Wireshark's view of a capture."""

import shutil
import subprocess

import numpy as np
import pmt
import pytest
from gnuradio.bpring import WifiTransmitter
from gnuradio.bpring.wifi.ampdu import Mpdu
from gnuradio.bpring.wifi.checks import with_fcs
from gnuradio.bpring.wifi.frame import WifiFrame

SENDER = "02:00:00:00:00:01"


def data_frame(body=b"hello", sender=SENDER):
    """Without its FCS. The body is of the EtherType for experiments."""
    address = bytes.fromhex(sender.replace(":", ""))
    return b"\x08\x02\0\0" + b"\xff" * 6 + 2 * address + b"\0\0\xaa\xaa\3\0\0\0\x88\xb5" + body


def received(*settings, count=1, sender=SENDER, antennas=2, time_ns=1_500_000_000, **options):
    """A frame as the receiver would report it."""
    mpdus = [data_frame(bytes([index]), sender) for index in range(count)]
    mode, _ = WifiTransmitter(*settings, **options).psdu(mpdus if count > 1 else mpdus[0])
    shape = len(mode.plan.used), antennas, mode.space_time_streams
    channel = (mode.plan.used[:, None, None] + 1j * np.ones(shape).cumsum(1)).astype("c8")
    levels = tuple(-20.0 - 3 * antenna for antenna in range(antennas))
    good = [Mpdu(with_fcs(mpdu), True) for mpdu in mpdus]
    quality = 25.0, (25.0,) * antennas, levels, 0.1, 2.0, 3.0, -100.0, 0.0
    return WifiFrame(*quality, mode, good, 0, 1, 0, time_ns, 5.18e9, channel)


def tshark(path, *fields):
    """A row of `fields` for each record."""
    if not shutil.which("tshark"):
        pytest.skip("tshark is not installed")
    command = ["tshark", "-n", "-r", path, "-o", "wlan.check_checksum:TRUE", "-T", "fields"]
    command += [word for field in fields for word in ("-e", field)]
    done = subprocess.run(command, capture_output=True, text=True, check=True, timeout=60)
    return [line.split("\t") for line in done.stdout.splitlines()]


def post(block, pdus):
    """Queue PDUs on a block's port, and then word that no more will come."""
    for pdu in pdus:
        block.to_basic_block()._post(pmt.intern("pdus"), pdu)
    done = pmt.cons(pmt.intern("done"), pmt.from_long(1))
    block.to_basic_block()._post(pmt.intern("system"), done)
