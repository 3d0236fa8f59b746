import itertools

import numpy as np
import pytest
from gnuradio import blocks, fec, gr
from gnuradio.bpring import _link
from gnuradio.bpring.link import coding
from gnuradio.bpring.link.header import CODINGS


def llrs_of(bits):
    return 2 * bits.astype(np.float32) - 1


def viterbi(llrs):
    block = llrs[None], np.arange(len(llrs), dtype=np.uint32), len(llrs) // 16, True
    return list(_link.decode([block])[0])


def decode(*block):
    return coding.decode([block])[0]


def test_the_code_is_gr_fecs():
    bits = np.random.default_rng(0).integers(2, size=800, dtype=np.uint8)
    code = fec.cc_encoder_make(len(bits), 7, 2, [109, 79], 0, fec.CC_TERMINATED, False)
    graph, sink = gr.top_block(), blocks.vector_sink_b()
    graph.connect(blocks.vector_source_b(bits.tolist()), fec.encoder(code, 1, 1), sink)
    graph.run()
    assert np.array_equal(_link.convolve(np.packbits(bits)), sink.data())


def test_viterbi_finds_the_most_likely_codeword(instruction_set):
    rng = np.random.default_rng(1)
    words = np.array([_link.convolve(np.uint8([byte])) for byte in range(256)])
    for llrs in rng.normal(size=(50, words.shape[1])).astype(np.float32):
        assert viterbi(llrs)[0] == (words @ llrs).argmax()


def test_viterbi_keeps_its_precision_after_a_long_confident_run(instruction_set):
    data = np.random.default_rng(2).integers(256, size=20000, dtype=np.uint8)
    llrs = 40 * llrs_of(_link.convolve(data))
    llrs[-2000:] *= 1e-3
    assert np.array_equal(viterbi(llrs), data)


@pytest.mark.parametrize(("rate", "length"), list(itertools.product(CODINGS, (1, 5, 6, 7, 400))))
def test_decoding_undoes_encoding(rate, length):
    data = np.random.default_rng(length).bytes(length)
    symbols = -(-coding.coded_bits(length, rate) // 96)
    bits = coding.encode(data, rate, symbols, 96)
    assert decode(llrs_of(bits), rate, length) == data


@pytest.mark.parametrize(
    ("rate", "bits"), [("none", 800), ("1/2", 1612), ("2/3", 1209), ("3/4", 1075)]
)
def test_rates(rate, bits):
    assert coding.coded_bits(100, rate) == bits


@pytest.mark.parametrize("lost", [np.s_[10:14], np.s_[:, 40:70]], ids=["symbols", "subcarriers"])
def test_interleaving_spreads_a_burst(lost):
    data = np.random.default_rng(3).bytes(380)
    llrs = llrs_of(coding.encode(data, "1/2", 32, 192))
    llrs[lost] = np.nan
    assert decode(llrs, "1/2", len(data)) == data


@pytest.mark.parametrize(("rate", "dropped"), [("2/3", {3, 7, 11}), ("3/4", {3, 4, 9, 10})])
def test_puncturing_drops_the_specified_bits_and_repeats_the_first(rate, dropped):
    places = coding.coded_bits(2, rate) + 3
    uses = np.bincount(coding.sources(2, rate, 1, places).ravel())
    assert list(uses[:12]) == [2, 2, 2, *(int(bit not in dropped) for bit in range(3, 12))]


def test_zeros_are_scrambled():
    assert abs(coding.encode(bytes(2400), "none", 100, 192).mean() - 0.5) < 0.02


def test_the_scrambler_has_the_longest_period():
    signs = llrs_of(coding.pseudo_noise())
    assert np.allclose(np.fft.ifft(abs(np.fft.fft(signs)) ** 2)[1:], -1, atol=0.1)


def test_llrs_of_zero_never_pass_the_crc():
    for rate in CODINGS:
        assert coding.without_crc(decode(np.zeros((2, 48), np.float32), rate, 4)) is None
