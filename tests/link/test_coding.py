import itertools

import numpy as np
import pytest
from gnuradio.bpring.link import coding
from gnuradio.bpring.link.header import CODINGS


def llrs_of(bits):
    return 2 * bits.astype(np.float32) - 1


@pytest.mark.parametrize(("rate", "length"), list(itertools.product(CODINGS, (1, 5, 6, 7, 400))))
def test_decoding_undoes_encoding(rate, length):
    data = np.random.default_rng(length).bytes(length)
    symbols = -(-coding.coded_bits(length, rate) // 96)
    bits = coding.encode(data, rate, symbols, 96)
    assert coding.decode(llrs_of(bits), rate, length) == data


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
    assert coding.decode(llrs, "1/2", len(data)) == data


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
        assert coding.without_crc(coding.decode(np.zeros((2, 48), np.float32), rate, 4)) is None
