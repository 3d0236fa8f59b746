"""The USRP flowgraphs, compiled by Companion's code and run on the stand-in."""

import pytest
from support.companion import ROOT, compile_flowgraph, complaints, drop_block
from support.usrp.launch import run_on_stand_in

PAIR = "addr0=a,addr1=b"


@pytest.fixture
def content(tmp_path, rng):
    (tmp_path / "file").write_bytes(data := rng.bytes(15_000))
    return data


def script(name, folder):
    return compile_flowgraph(ROOT / "examples" / "usrp" / f"{name}.grc", folder)


def test_two_radios_need_only_addresses_and_a_frequency(tmp_path):
    sender, receiver = script("transmit_2x2", tmp_path), script("receive_2x2", tmp_path)
    sent = run_on_stand_in(sender, "--address=serial=tx", "--frequency=915M", until_sent=80)
    heard = run_on_stand_in(
        receiver,
        "--address=serial=rx",
        "--frequency=915M",
        until_file="received.bin",
        overflows=[0, 5],
    )
    assert sent["breaches"] == heard["breaches"] == []
    assert sent["devices"] + heard["devices"] == ["serial=tx", "serial=rx"]
    # The text takes 70 frames, and frames 0 and 5 had to come round again.
    assert heard["heard"] >= 76
    text = (tmp_path / "received.bin").read_text()
    assert text.splitlines() == [f"gr-bpring test line {line:05d}" for line in range(4000)]


@pytest.mark.parametrize(
    ("name", "addresses", "devices"),
    [
        ("loopback_2x2", ["--address=serial=one"], 1),
        ("link_4x4", [f"--tx-address={PAIR}", "--rx-address=addr0=c,addr1=d"], 2),
        ("link_4x4", [f"--tx-address={PAIR}", f"--rx-address={PAIR}"], 1),
    ],
)
def test_a_file_crosses_in_spite_of_overflows(tmp_path, content, name, addresses, devices):
    seen = run_on_stand_in(
        script(name, tmp_path),
        "--send-file=file",
        *addresses,
        until_file="received.bin",
        overflows=[0, 4, 9],
    )
    assert seen["breaches"] == [] and len(seen["devices"]) == devices and seen["heard"] >= 20
    assert (tmp_path / "received.bin").read_bytes() == content


@pytest.mark.parametrize(
    ("block", "setting", "complaint"),
    [
        ("mimo_usrp_sink", {"gain": 30}, "not in dB"),
        ("mimo_usrp_sink", {"length_tag": '""'}, "Name the tag"),
        ("mimo_usrp_source", {"address": PAIR, "reference": "internal"}, "share a reference"),
        ("mimo_usrp_source", {"num_rx": 9}, "num_rx"),
        ("file_frame_source", {"frame_bytes": 0}, "frame_bytes"),
        ("file_frame_sink", {"path": '""'}, "Name the file"),
    ],
)
def test_defaults_are_valid_and_a_wrong_setting_is_explained(block, setting, complaint):
    assert complaints(drop_block(f"bpring_{block}")) == []
    assert complaint in " ".join(complaints(drop_block(f"bpring_{block}", **setting)))
