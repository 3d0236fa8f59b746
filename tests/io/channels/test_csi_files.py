from dataclasses import replace

import numpy as np
import pytest
from gnuradio.bpring import read_channel, read_csi
from gnuradio.bpring.cli.main import main
from gnuradio.bpring.io.channels import csi_files
from gnuradio.bpring.wifi.csi import CsiWriter
from support.wifi import SENDER, received

OTHER = "02:00:00:00:00:0b"


@pytest.fixture
def frames():
    damaged = replace(received("ht", 9), mpdus=[], lost=1)
    return [received("legacy"), received("ht", 12), received("vht", sender=OTHER), damaged]


@pytest.fixture
def path(tmp_path, frames):
    writer = CsiWriter(tmp_path / "room.csi")
    writer.write(frames)
    writer.close()
    return tmp_path / "room.csi"


def test_records_come_back(path, frames):
    records = list(read_csi(path))
    assert [(r.transmitter, r.format, r.mcs, r.intact) for r in records] == [
        (SENDER, "legacy", 0, True),
        (SENDER, "ht", 12, True),
        (OTHER, "vht", 0, True),
        (None, "ht", 9, False),
    ]
    for record, frame in zip(records, frames, strict=True):
        assert (record.time_ns, record.snr_db) == (frame.time_ns, frame.snr_db)
        assert np.array_equal(record.channel, frame.channel)
        assert np.array_equal(record.subcarriers, frame.mode.plan.used)


def test_version_1_keeps_its_layout(path):
    opening = b"BPRING-CSI\r\n\1\0\0\0" + bytes.fromhex("002f685900000000 020000000001")
    rest = bytes.fromhex("000007 340201 0000c841 0000d0c1 0000803f")
    assert path.read_bytes().startswith(opening + rest)


def test_a_long_capture_can_be_thinned(tmp_path, monkeypatch):
    writer, frame = CsiWriter(tmp_path / "long.csi"), received()
    writer.write(replace(frame, channel=0 * frame.channel + index) for index in range(10))
    writer.close()
    monkeypatch.setattr(csi_files, "MAX_ENTRIES", 1000)
    assert read_channel(tmp_path / "long.csi", variable="4")[:, 0, 0, 0].tolist() == [0, 3, 5, 8]
    with pytest.raises(ValueError, match=r"10 frames are too many.*2x1,8"):
        read_channel(tmp_path / "long.csi", variable="2x1")


def test_read_channel_takes_the_most_streams_unless_told(path, frames):
    assert np.array_equal(read_channel(path), [frames[1].channel, frames[3].channel])
    assert np.array_equal(read_channel(path, variable="2x1"), [frames[0].channel] * 2)
    assert np.array_equal(read_channel(path, variable=OTHER.upper()), [frames[2].channel])
    assert read_channel(path, variable=f"2x1, {SENDER}").shape == (1, 52, 2, 1)
    with pytest.raises(ValueError, match=f"no frames of '4x4'.*2x1.*2x2.*{SENDER}.*{OTHER}"):
        read_channel(path, variable="4x4")


def test_a_file_cut_anywhere_gives_its_whole_records(path):
    data = path.read_bytes()
    first = 16 + 24 + 52 * 2 * 8 + 4
    for size in [*range(16, 60), *range(first - 6, first + 30)]:
        for filler in b"", bytes(5000):
            path.write_bytes(data[:size] + filler)
            assert len(list(read_csi(path))) == (size >= first)


@pytest.mark.parametrize(
    ("place", "message"),
    [(12, "version 3"), (876 + 17, "byte 876 is damaged"), (1000, "byte 876 is damaged")],
)
def test_damage_is_named(path, place, message):
    data = bytearray(path.read_bytes())
    data[place] ^= 2
    path.write_bytes(data)
    with pytest.raises(ValueError, match=f"room.csi: .*{message}"):
        read_channel(path)


def test_an_empty_capture_says_so(tmp_path):
    CsiWriter(tmp_path / "none.csi").close()
    with pytest.raises(ValueError, match="holds no frames"):
        read_channel(tmp_path / "none.csi")


def test_predictions_run_on_it(path, capsys):
    assert (
        main(["de", "--channel", str(path), "--normalize", "each", "--snr-db", "10", "--json"]) == 0
    )
    assert "ber" in capsys.readouterr().out
