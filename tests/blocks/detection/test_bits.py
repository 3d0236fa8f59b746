"""The mapper and the slicer."""

import numpy as np
import pytest
from gnuradio import digital
from gnuradio.bpring import llr_slicer, mimo_mapper
from gnuradio.bpring.detection.constellations import as_constellation
from support.flowgraphs import Bench


@pytest.mark.parametrize("constellation", ["bpsk", "8psk", "256qam", digital.constellation_qpsk()])
@pytest.mark.parametrize("num_tx", [1, 3])
def test_the_mapper_sends_each_stream_to_its_port(rng, constellation, num_tx):
    alphabet = as_constellation(constellation)
    bits = rng.integers(2, size=(101, num_tx, alphabet.bits))
    outputs = Bench(mimo_mapper(num_tx, constellation), [bits]).run().outputs()
    np.testing.assert_allclose(outputs.T, alphabet.map(bits), rtol=1e-6)


def test_the_mapper_reports_bytes_that_are_not_bits():
    bench = Bench(mimo_mapper(1, "bpsk"), [[0, 1, 254, 255]]).run()
    assert list(bench.output()) == [-1, 1, -1, 1]
    assert bench.block.malformed == 1


@pytest.mark.parametrize("vlen", [1, 5])
def test_only_a_positive_llr_is_a_one(vlen):
    output = Bench(llr_slicer(vlen), [[-1, 0, 1e-9, np.nan, np.inf]]).run().output()
    assert list(output) == [0, 0, 1, 0, 1]


@pytest.mark.parametrize(("vlen", "expected"), [(16, [0xA1, 0xC0]), (4, [0xA0, 0x10, 0xC0, 0])])
def test_packed_bytes_start_at_the_high_bit(vlen, expected):
    llr = [int(bit) - 0.5 for bit in "1010000111000000"]
    assert list(Bench(llr_slicer(vlen, pack=True), [llr]).run().output()) == expected
