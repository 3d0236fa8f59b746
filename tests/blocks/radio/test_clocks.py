"""References, the master clock and the time, on the stand-in."""

import pytest
from gnuradio import blocks, bpring, gr
from gnuradio.bpring.blocks.radio import clocks
from support import usrp
from support.usrp.bench import Bench

PAIR = "addr0=first,addr1=second"


@pytest.fixture
def bench(monkeypatch):
    bench = Bench()
    usrp.install(bench, monkeypatch)
    monkeypatch.setattr(clocks, "_LOCKING_SECONDS", 0.1)
    return bench


def source(address="", **settings):
    return bpring.mimo_usrp_source(address=address, frequency=1e9, **settings)


def sink(address="", **settings):
    return bpring.mimo_usrp_sink(address=address, frequency=1e9, **settings)


def stream(radio):
    graph = gr.top_block()
    for port in range(len(radio.usrp.channels)):
        graph.connect((radio, port), blocks.null_sink(8))
    graph.start()
    graph.stop()
    graph.wait()


@pytest.mark.parametrize(
    ("address", "rate", "channels", "clock"),
    [
        ("", 2.5e6, 2, 20e6),
        ("", 2.5e6, 1, 40e6),
        ("", 20e6, 2, 20e6),
        ("", 30.72e6, 2, 30.72e6),
        ("", 25e3, 2, 12.8e6),
        ("master_clock_rate=10e6", 2.5e6, 2, 10e6),
    ],
)
def test_a_b210s_clock_is_fixed_before_its_time(bench, address, rate, channels, clock):
    stream(source(address, sample_rate=rate, num_rx=channels))
    assert bench.breaches == [] and bench.devices[address].clock == clock


def test_one_b210_sends_and_receives_at_different_rates(bench):
    rx, tx = source(sample_rate=2e6), sink(sample_rate=3e6)
    stream(rx)
    assert bench.breaches == [] and (rx.usrp.rate, tx.usrp.rate) == (2e6, 3e6)


def test_rates_that_no_clock_serves_are_an_error(bench):
    rx = source(sample_rate=20e6)
    with pytest.raises(ValueError, match="no master clock serves both 3 and 20 MS/s"):
        sink(sample_rate=3e6)
    assert rx.usrp.rate == 20e6


@pytest.mark.parametrize(
    ("fault", "value", "reference", "complaint"),
    [
        ("has_reference", False, "auto", "board 0 does not lock to its external reference"),
        ("without_pps", {0}, "auto", "Board 0 may not be getting a PPS"),
        ("without_pps", {1}, "auto", "board 1 .* PPS cable"),
        ("without_gps", {1}, "gpsdo", "board 1's GPSDO has no GPS lock"),
    ],
)
def test_boards_that_are_not_aligned_are_an_error(bench, fault, value, reference, complaint):
    setattr(bench, fault, value)
    with pytest.raises(OSError, match=complaint):
        source(PAIR, num_rx=4, reference=reference)


def test_one_board_needs_no_gps_lock(bench):
    bench.without_gps = {0}
    stream(source(reference="gpsdo"))
    assert bench.breaches == []


@pytest.mark.parametrize("address", ["", PAIR])
@pytest.mark.parametrize("references", [("auto", "gpsdo"), ("gpsdo", "auto"), ("gpsdo", "gpsdo")])
def test_either_block_may_name_a_shared_devices_reference(bench, address, references):
    both = source(address, reference=references[0]), sink(address, reference=references[1])
    stream(both[0])
    assert bench.breaches == [] and set(bench.devices[address].clock_source) == {"gpsdo"}


def test_two_references_for_one_device_are_an_error(bench):
    first = source(reference="external")
    with pytest.raises(ValueError, match=r"reference is gpsdo, but .* uses external"):
        sink(reference="gpsdo")
    assert first.usrp.device.clock_source == ["external"]
