import numpy as np
import pmt
import pytest
from gnuradio import blocks, bpring, gr, pdu
from support.link import payloads, transmit
from support.link_graphs import Mailbox, record, recorded


def byte_pdu(payload, metadata=pmt.PMT_NIL):
    return pmt.cons(metadata, pmt.init_u8vector(len(payload), list(payload)))


def run_with_messages(messages, **options):
    """Posts straight to an encoder's port, as any block would."""
    graph, encoder = gr.top_block(), bpring.mimo_ofdm_encoder(num_tx=1, **options)
    sink = blocks.vector_sink_c(64)
    graph.connect(encoder, sink)
    for message in messages:
        encoder.to_basic_block()._post(pmt.intern("pdus"), message)
    encoder.to_basic_block()._post(
        pmt.intern("system"), pmt.cons(pmt.intern("done"), pmt.from_long(1))
    )
    graph.run()
    return encoder, sink


@pytest.mark.parametrize("sizes", [{}, {"fft_len": 96, "cp_len": 7}])
def test_bursts_are_the_arrays_frames_with_one_length_tag_each(rng, sizes):
    sent = [rng.bytes(length) for length in (0, 300, 30000, 1)]
    options = {"num_tx": 3, "constellation": "16qam", "coding": "2/3", "gap": 2, **sizes}
    graph, transmitter = gr.top_block(), bpring.mimo_ofdm_tx(**options)
    sinks, notices = record(graph, transmitter, 3), Mailbox(graph, transmitter, "sent")
    for payload in sent:
        transmitter.send(payload)
    transmitter.finish()
    graph.run()

    assert np.allclose(recorded(sinks), transmit(sent, **options), atol=1e-6)
    lengths = [transmitter.frame_samples(len(payload)) for payload in sent]
    expected = list(zip(np.cumsum([0, *lengths[:-1]]), ["packet_len"] * 4, lengths, strict=True))
    for sink in sinks:
        assert [(t.offset, str(t.key), pmt.to_long(t.value)) for t in sink.tags()] == expected
    assert notices.dictionaries() == [{"sequence": i, "samples": n} for i, n in enumerate(lengths)]
    assert transmitter.frames_sent == 4


def test_it_ends_with_the_block_that_feeds_it(rng):
    sent, graph, transmitter = payloads(rng, 50, 20), gr.top_block(), bpring.mimo_ofdm_tx(gap=0)
    packets = pdu.tagged_stream_to_pdu(gr.types.byte_t, "length")
    source = blocks.vector_source_b(list(b"".join(sent)))
    graph.connect(source, blocks.stream_to_tagged_stream(1, 1, 20, "length"), packets)
    graph.msg_connect(packets, "pdus", transmitter, "pdus")
    sinks = record(graph, transmitter, 2)
    graph.run()
    assert np.allclose(recorded(sinks), transmit(sent), atol=1e-6)


def test_tx_time_becomes_a_tag():
    time = pmt.make_tuple(pmt.from_uint64(7), pmt.from_double(0.25))
    timed = byte_pdu(b"b", pmt.dict_add(pmt.make_dict(), pmt.intern("tx_time"), time))
    encoder, sink = run_with_messages([byte_pdu(b"a"), timed], length_tag="")
    (tag,) = sink.tags()
    assert (tag.offset * 80, str(tag.key)) == (encoder.frame_samples(1), "tx_time")
    assert pmt.equal(tag.value, time)


def test_malformed_pdus_are_counted_and_use_no_sequence_number():
    wrong = [
        pmt.intern("text"),
        pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(1, [1.0])),
        byte_pdu(bytes(65536)),
        byte_pdu(b"a", pmt.to_pmt({"tx_time": 1.5})),
        byte_pdu(b"a", pmt.to_pmt({"tx_time": (1,)})),
    ]
    encoder, sink = run_with_messages([*wrong, byte_pdu(b"good")])
    assert (encoder.malformed, encoder.frames_sent, encoder.error) == (len(wrong), 1, None)
    assert np.array_equal(sink.data(), run_with_messages([byte_pdu(b"good")])[1].data())


@pytest.mark.parametrize("wrong", [{"num_tx": 0}, {"coding": 0.5}, {"length_tag": None}])
def test_a_wrong_argument_names_itself(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        bpring.mimo_ofdm_tx(**wrong)


@pytest.mark.timeout(30)
def test_the_longest_burst_leaves_a_stock_tagged_stream_block():
    graph, transmitter = gr.top_block(), bpring.mimo_ofdm_tx(num_tx=1, constellation="64qam")
    gather = pdu.tagged_stream_to_pdu(gr.types.complex_t, "packet_len")
    graph.connect(transmitter, gather)
    bursts = Mailbox(graph, gather, "pdus")
    transmitter.set_constellation("bpsk")
    sizes = 1500, 65535, 20000
    for size in sizes:
        transmitter.send(bytes(size))
    transmitter.finish()
    graph.run()
    lengths = [pmt.length(pmt.cdr(burst)) for burst in bursts.messages()]
    assert lengths == list(map(transmitter.frame_samples, sizes))
