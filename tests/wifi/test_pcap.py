import errno
import resource
import signal
from dataclasses import replace

import numpy as np
import pytest
from gnuradio.bpring.wifi.ampdu import Mpdu
from gnuradio.bpring.wifi.checks import with_fcs
from gnuradio.bpring.wifi.frame import transmitter
from gnuradio.bpring.wifi.pcap import PcapWriter
from support.wifi import SENDER, data_frame, received, tshark


def test_wireshark_reads_every_field(tmp_path):
    damaged = replace(received("legacy", 0), mpdus=[Mpdu(data_frame() + bytes(4), False)])
    cases = [
        (
            received("legacy", 7, antennas=1, time_ns=1_700_000_000_123_456_789),
            {
                "frame.time_epoch": "1700000000.123456000",
                "radiotap.mactime": "1700000000123456",
                "wlan_radio.data_rate": "54",
                "wlan_radio.channel": "36",
                "radiotap.dbm_antsignal": "-20,-20",
                "radiotap.dbm_antnoise": "-45",
                "wlan.ta": SENDER,
                "wlan.fcs.status": "1",
                "radiotap.flags.badfcs": "0",
            },
        ),
        (damaged, {"wlan.fcs.status": "0", "radiotap.flags.badfcs": "1"}),
        (
            received("ht", 12, coding="ldpc", short_gi=True, stbc=2, antennas=3),
            {
                "radiotap.mcs.index": "12",
                "radiotap.mcs.bw": "0",
                "radiotap.mcs.gi": "1",
                "radiotap.mcs.fec": "1",
                "radiotap.mcs.stbc": "2",
                "radiotap.dbm_antsignal": "-20,-20,-23,-26",
                "radiotap.antenna": "0,1,2",
                "radiotap.ampdu.reference": "",
            },
        ),
        (
            received("vht", 9, streams=3, coding="ldpc", steering=np.ones((56, 3, 3)), antennas=8),
            {
                "radiotap.vht.mcs.0": "9",
                "radiotap.vht.nss.0": "3",
                "radiotap.vht.coding.0": "1",
                "radiotap.vht.gi": "0",
                "radiotap.vht.beamformed": "1",
                "radiotap.vht.gid": "63",
                "wlan_radio.data_rate": "260",
                "radiotap.antenna": "0,1,2,3,4,5,6,7",
                "wlan.fcs.status": "1",
            },
        ),
        (
            received("ht", 1, count=2),
            {"radiotap.ampdu.reference": "2", "radiotap.ampdu.flags.last": "0"},
        ),
    ]
    writer = PcapWriter(tmp_path / "a.pcap", keep_bad=True)
    writer.write(frame for frame, _ in cases)
    names = sorted({"_ws.expert.message"}.union(*(expected for _, expected in cases)))
    rows = [dict(zip(names, row, strict=True)) for row in tshark(tmp_path / "a.pcap", *names)]
    writer.close()
    assert len(rows) == writer.records == 6
    assert [index for index, row in enumerate(rows) if row["_ws.expert.message"]] == [1]
    for row, (_, expected) in zip(rows, cases, strict=False):
        assert {name: row[name] for name in expected} == expected
    assert rows[-1]["radiotap.ampdu.flags.last"] == "1"


def test_damaged_mpdus_are_left_out_and_any_level_fits(tmp_path):
    frame = replace(received("ht", count=2), antenna_level_db=(-np.inf, np.nan, 1e4), snr_db=np.nan)
    frame.mpdus[1] = Mpdu(b"damaged", False)
    writer = PcapWriter(tmp_path / "a.pcap")
    writer.write([frame])
    writer.close()
    assert (tmp_path / "a.pcap").read_bytes().endswith(b"\x80\0\x80\1\x7f\2" + frame.mpdus[0].data)


def test_a_full_disk_leaves_whole_records(tmp_path):
    writer, frame = PcapWriter(tmp_path / "a.pcap"), received()
    writer.write([frame])
    size = (tmp_path / "a.pcap").stat().st_size - 24
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    assert signal.getsignal(signal.SIGXFSZ) == signal.SIG_IGN
    with pytest.raises(OSError) as caught:
        try:
            resource.setrlimit(resource.RLIMIT_FSIZE, (24 + 3 * size + 9, limits[1]))
            writer.write([frame] * 5)
        finally:
            resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    writer.close()
    assert (caught.value.errno, caught.value.filename) == (errno.EFBIG, str(tmp_path / "a.pcap"))
    assert (tmp_path / "a.pcap").stat().st_size == 24 + 3 * size and writer.records == 3


def test_only_frames_that_name_their_sender_have_one():
    addresses = b"\0\0" + bytes(6) + b"\3\0\0\0\0\1"
    assert transmitter(with_fcs(b"\xb4\0" + addresses)) == SENDER
    assert transmitter(with_fcs(b"\x74\0" + addresses)) is None
    assert transmitter(with_fcs(b"\xd4\0" + addresses[:8])) is None
