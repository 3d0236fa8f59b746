"""The blocks that cut a file into PDUs and put it together."""

import time

import pmt
import pytest
from gnuradio import blocks, bpring, gr


def link(source, sink, *between):
    graph, transmitter, receiver = gr.top_block(), bpring.mimo_ofdm_tx(), bpring.mimo_ofdm_rx()
    graph.msg_connect(source, "pdus", transmitter, "pdus")
    graph.msg_connect(transmitter, "sent", source, "sent")
    graph.msg_connect(receiver, "pdus", sink, "pdus")
    for port in range(2):
        graph.connect((transmitter, port), *(make() for make in between), (receiver, port))
    return graph


@pytest.mark.parametrize("size", [0, 30_001])
def test_a_file_crosses_and_the_graph_ends(tmp_path, rng, size):
    (tmp_path / "file").write_bytes(content := rng.bytes(size))
    source = bpring.file_frame_source(path=tmp_path / "file", repeat=2)
    sink = bpring.file_frame_sink(path=tmp_path / "copy")
    link(source, sink).run()
    assert sink.complete and (tmp_path / "copy").read_bytes() == content
    assert source.frames_sent == 2 * source.frames == 2 * (size // 1500 + 1)


def test_the_sink_keeps_a_part_and_knows_what_is_missing(tmp_path):
    sink = bpring.file_frame_sink(path=tmp_path / "copy")
    link(bpring.file_frame_source(), sink, lambda: blocks.skiphead(8, 1000)).run()
    assert not sink.complete and sink.missing == [(0, 0)]
    assert (tmp_path / "copy").read_bytes().endswith(b"gr-bpring test line 03999\n")


def test_lock_and_unlock_do_not_stall_the_source(tmp_path):
    source, sink = (
        bpring.file_frame_source(repeat=0),
        bpring.file_frame_sink(path=tmp_path / "copy"),
    )
    graph = link(source, sink)
    graph.start()
    for _ in range(3):
        time.sleep(0.03)
        graph.lock()
        graph.unlock()
    while not sink.complete:
        time.sleep(0.02)
    graph.stop()
    graph.wait()
    assert source.error is None and len((tmp_path / "copy").read_bytes()) == 104_000
    assert [path.name for path in tmp_path.iterdir()] == ["copy"]


def test_other_messages_are_counted_and_ignored(tmp_path):
    sink = bpring.file_frame_sink(path=tmp_path / "copy")
    graph = link(bpring.file_frame_source(), sink)
    for message in pmt.PMT_T, pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(2, [1, 2])):
        sink.gateway.to_basic_block()._post(pmt.intern("pdus"), message)
    graph.run()
    assert sink.malformed == 2 and sink.complete


def test_wrong_arguments_raise_at_construction(tmp_path):
    with pytest.raises(FileNotFoundError):
        bpring.file_frame_source(path=tmp_path / "absent")
    with pytest.raises(ValueError, match="frame_bytes"):
        bpring.file_frame_source(frame_bytes=65510)
    with pytest.raises(FileNotFoundError):
        bpring.file_frame_sink(path=tmp_path / "absent" / "copy")
