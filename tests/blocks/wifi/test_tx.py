import numpy as np
import pmt
import pytest
from gnuradio import blocks, bpring, gr
from support.companion import complaints, drop_block, instantiate
from support.wifi import post


def run(block, payloads, outputs):
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in range(outputs)]
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    post(block, [pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(p), list(p))) for p in payloads])
    graph.run()
    assert block.error is None
    return np.transpose([sink.data() for sink in sinks]), sinks[-1].tags()


def test_bursts_are_the_arrays_frames_and_bad_pdus_are_counted(rng):
    options = {"format": "vht", "mcs": 1, "streams": 2, "coding": "ldpc", "num_tx": 3}
    payloads = [rng.bytes(size) for size in (20, 0, 11000, 12000, 300)]
    block, transmitter = bpring.wifi_tx(**options), bpring.WifiTransmitter(**options)
    samples, tags = run(block, payloads, 3)
    frames = [transmitter.frame(payload) for payload in payloads[::2]]
    assert np.array_equal(samples, np.concatenate(frames))
    assert [pmt.to_long(tag.value) for tag in tags] == list(map(len, frames))
    assert (block.frames_sent, block.malformed) == (3, 2)


def test_aggregates_hold_what_fits_and_the_last_is_not_lost(rng):
    payloads = [rng.bytes(size) for size in (30, 30, 30, 3000, 3000, 30)]
    block, transmitter = bpring.wifi_tx(mcs=5, aggregate=3), bpring.WifiTransmitter()
    block.set_mcs(0)
    with pytest.raises(ValueError, match="num_tx"):
        block.set_mcs(8)
    frames = [transmitter.frame(part) for part in (payloads[:3], payloads[3:4], payloads[4:])]
    assert np.array_equal(run(block, payloads, 1)[0], np.concatenate(frames))


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"standard": "legacy", "mcs": 7, "coding": '"ldpc"', "num_tx": 1},
        {"standard": "vht", "mcs": 9, "streams": 3, "stbc": True, "num_tx": 6},
        {"mcs": 16, "stbc": True, "num_tx": 4, "aggregate": 4},
    ],
)
def test_companion_makes_the_block(settings):
    drawn = drop_block("bpring_wifi_tx", **settings)
    assert complaints(drawn) == []
    block = instantiate(drawn)
    assert len(list(block.out_sig())) == sum(port.domain == "stream" for port in drawn.sources)
    for callback in drawn.templates.render("callbacks"):
        eval(f"block.{callback}", {"block": block})


@pytest.mark.parametrize(
    ("settings", "message"),
    [({"mcs": 16}, "an antenna for each"), ({"standard": "vht"}, "9 in VHT")],
)
def test_a_wrong_setting_turns_the_block_red(settings, message):
    assert message in " ".join(complaints(drop_block("bpring_wifi_tx", **settings)))
