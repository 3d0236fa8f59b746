import numpy as np
import pytest
from gnuradio import blocks, bpring, gr


def through(block, source, *sinks):
    graph = gr.top_block()
    graph.connect(source, block)
    for port, sink in enumerate(sinks):
        graph.connect((block, port), sink)
    graph.run()
    assert block.error is None
    return [np.array(sink.data()) for sink in sinks]


@pytest.mark.parametrize(
    ("frame_bits", "coding", "vlen"), [(1, "1/2", 1), (1001, "3/4", 6), (16384, "5/6", 16)]
)
def test_the_decoder_corrects_errors_and_knows_more_than_it_was_told(rng, frame_bits, coding, vlen):
    code = {"frame_bits": frame_bits, "coding": coding, "vlen": vlen}
    bits = rng.integers(2, size=max(3, 3000 // frame_bits) * frame_bits)
    source = blocks.vector_source_b(bits.tolist())
    (coded,) = through(bpring.conv_encoder(**code), source, blocks.vector_sink_b(vlen))
    llrs = (2.0 * coded - 1) * np.where(np.arange(len(coded)) % 97, 4, -1)
    sinks = blocks.vector_sink_b(), blocks.vector_sink_f(vlen)
    for connected in sinks[:1], sinks:
        sinks[0].reset()
        source = blocks.vector_source_f(llrs, False, vlen)
        assert np.array_equal(through(bpring.soft_decoder(**code), source, *connected)[0], bits)
    assert np.mean((np.array(sinks[1].data()) > 0) == coded) > 0.999


@pytest.mark.parametrize("wrong", [{"frame_bits": 0}, {"coding": "1/3"}, {"vlen": 1.5}])
def test_a_wrong_argument_names_itself(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        bpring.soft_decoder(**wrong)
