from types import SimpleNamespace

import numpy as np
import pmt
import pytest
from gnuradio.bpring import Detector, csi_to_pmt, mimo_detector
from gnuradio.bpring.channel.fading import complex_normal
from support.flowgraphs import Bench, tag


def detect(name, y, h, noise_var, prior=None):
    return Detector(name).detect(y, h, noise_var, prior).ravel()


def ports(y):
    return np.moveaxis(y, -1, 0)


def csi_tag(offset, *csi):
    return tag(offset, "mimo_csi", csi_to_pmt(*csi))


@pytest.mark.parametrize("items", [1, 15, 1000, 140_001])
@pytest.mark.parametrize("threads", [1, 2])
def test_every_item_comes_out(rng, items, threads):
    y, h = complex_normal(rng, (items, 3)), complex_normal(rng, (3, 2))
    block = mimo_detector(2, 3, "qpsk", h=h, noise_var=[0.1, 0.2, 0.3], threads=threads)
    output = Bench(block, ports(y)).run().output()
    np.testing.assert_array_equal(output, detect("qpsk", y, h, [0.1, 0.2, 0.3]))


@pytest.mark.parametrize("most_items", [7, 10_000])
@pytest.mark.parametrize("vlen", [1, 5])
def test_a_tag_applies_from_exactly_its_item(rng, vlen, most_items):
    y = complex_normal(rng, (300, vlen, 2))
    h, noise_var, tags = np.full((300, vlen, 2, 2), np.nan, complex), np.ones((300, 1, 2)), []
    for index, offset in enumerate([3, 4, 5, 5, 21, 22, 100, 299]):
        h[offset:] = matrix = complex_normal(rng, (vlen, 2, 2) if index % 3 else (2, 2))
        noise_var[offset:] = noise = rng.uniform(0.1, 1, 2)
        tags.append(csi_tag(offset, matrix, noise))
    bench = Bench(mimo_detector(2, 2, "16qam", vlen=vlen), ports(y), {0: tags}).run(most_items)
    np.testing.assert_array_equal(bench.output(), detect("16qam", y, h, noise_var))
    assert bench.block.erased == 3 * vlen
    assert bench.tags() == []


def test_a_message_replaces_the_arguments(rng):
    y, h = complex_normal(rng, (50, 2)), complex_normal(rng, (2, 2))
    block = mimo_detector(h=np.eye(2), noise_var=1)
    block.to_basic_block()._post(pmt.intern("mimo_csi"), csi_to_pmt(h, 0.2))
    np.testing.assert_array_equal(Bench(block, ports(y)).run().output(), detect("qpsk", y, h, 0.2))


def handmade(name, numbers):
    return pmt.cons(pmt.intern(name), pmt.init_c32vector(len(numbers), numbers))


def test_the_value_is_laid_out_as_documented():
    value = csi_to_pmt([[1, 2j], [3, 4]], [0.5, 0.25], "QAM16")
    assert pmt.equal(value, handmade("1x2x2 16qam", [0.5, 0.25, 1, 2j, 3, 4]))
    assert pmt.equal(csi_to_pmt([[[1]], [[2]]], 3), handmade("2x1x1", [3, 1, 2]))


MALFORMED = [
    pmt.PMT_NIL,
    pmt.intern("text"),
    pmt.from_long(3),
    pmt.cons(pmt.make_dict(), pmt.make_u8vector(3, 0)),
    pmt.list2(pmt.from_long(1), pmt.from_long(2)),
    csi_to_pmt(np.eye(3), 1),
    csi_to_pmt(np.ones((4, 2, 2)), 1),
    csi_to_pmt(np.eye(2), 1, "64qam"),
    pmt.cons(pmt.intern("1x2x2"), pmt.make_f32vector(6, 1)),
    handmade("1x2x2", [1] * 5),
    handmade("2x2", [1] * 6),
    handmade("0x2x2", [1] * 2),
    handmade("1x2x2", [1, -1, 1, 0, 0, 1]),
    handmade("1x2x2", [1, np.nan, 1, 0, 0, 1]),
    handmade("1x2x2 morse", [1] * 6),
]


@pytest.mark.parametrize("as_messages", [False, True])
def test_malformed_channels_are_counted_and_ignored(rng, as_messages):
    y, h = complex_normal(rng, (50, 2)), complex_normal(rng, (2, 2))
    block = mimo_detector(h=h, noise_var=0.3)
    tags = [tag(offset, "mimo_csi", value) for offset, value in enumerate(MALFORMED)]
    for value in MALFORMED * as_messages:
        block.to_basic_block()._post(pmt.intern("mimo_csi"), value)
    bench = Bench(block, ports(y), {0: [] if as_messages else tags}).run()
    np.testing.assert_array_equal(bench.output(), detect("qpsk", y, h, 0.3))
    assert block.malformed == len(MALFORMED)


def test_other_tags_pass_once():
    shared = tag(4, "rx_time", pmt.make_tuple(pmt.from_uint64(1), pmt.from_double(0.5)))
    tags = {
        0: [shared, tag(6, "gain", pmt.from_long(1))],
        1: [shared, tag(6, "gain", pmt.from_long(2))],
        2: [shared, tag(9, "last", pmt.PMT_T), csi_tag(9, np.ones((3, 2)), 1)],
    }
    bench = Bench(mimo_detector(2, 3), np.ones((3, 10)), tags).run()
    passed = sorted((offset, key) for offset, key, _ in bench.tags())
    assert passed == [(4, "rx_time"), (6, "gain"), (6, "gain"), (9, "last")]
    assert bench.block.erased == 10


def test_llrs_are_scaled_then_clipped(rng):
    y, h = complex_normal(rng, (50, 2)), complex_normal(rng, (2, 2))
    y[7] = np.nan
    block = mimo_detector(h=h, noise_var=0.1, llr_scale=0.25, llr_clip=2.5)
    expected = np.clip(detect("qpsk", y, h, 0.1) / 4, -2.5, 2.5)
    np.testing.assert_array_equal(Bench(block, ports(y)).run().output(), expected)
    assert block.erased == 1


def test_a_prior_input_makes_the_output_extrinsic(rng):
    y, h = complex_normal(rng, (50, 4, 3)), complex_normal(rng, (4, 3, 3))
    prior = rng.normal(size=(50, 4, 3, 4))
    block = mimo_detector(3, 3, "16qam", h=h, noise_var=0.1, vlen=4, prior=True)
    output = Bench(block, [*ports(y), prior]).run().output()
    np.testing.assert_array_equal(output, detect("16qam", y, h, 0.1, prior))


def test_a_tag_may_switch_streams_and_constellation(rng):
    y, h = complex_normal(rng, (6, 4, 2)), complex_normal(rng, (4, 2, 3))
    tags = [
        csi_tag(0, h[..., :2], 0.1, "16QAM"),
        csi_tag(2, h, 0.1, "qpsk"),
        csi_tag(4, h[..., :1], 0.1),
    ]
    block = mimo_detector(1, 2, "bpsk", "zf", vlen=4, max_bits=10)
    output = Bench(block, ports(y), {0: tags}).run().output().reshape(6, 40)
    expected = np.zeros((6, 40))
    expected[:2, :32] = Detector("16qam", "zf").detect(y[:2], h[..., :2], 0.1).reshape(2, -1)
    expected[4:, :4] = Detector("bpsk", "zf").detect(y[4:], h[..., :1], 0.1).reshape(2, -1)
    np.testing.assert_array_equal(output, expected)
    # Zero forcing cannot do three streams on two antennas.
    assert (block.erased, block.malformed) == (8, 1)


@pytest.mark.parametrize(
    ("arguments", "name"),
    [
        ({"num_tx": 0}, "num_tx"),
        ({"num_rx": 65}, "num_rx"),
        ({"vlen": 0}, "vlen"),
        ({"constellation": "ook"}, "constellation"),
        ({"method": "best"}, "method"),
        ({"method": "zf", "num_tx": 3}, "method"),
        ({"method": "ml", "num_tx": 4, "constellation": "64qam"}, "method"),
        ({"iterations": 0}, "iterations"),
        ({"h": np.eye(2)}, "noise_var"),
        ({"h": np.eye(3), "noise_var": 1}, "h"),
        ({"h": np.full((2, 2), np.nan), "noise_var": 1}, "h"),
        ({"h": np.ones((3, 2, 2)), "noise_var": 1, "vlen": 4}, "h"),
        ({"noise_var": -1}, "noise_var"),
        ({"llr_scale": np.nan}, "llr_scale"),
        ({"llr_clip": 0}, "llr_clip"),
        ({"prior": "yes"}, "prior"),
        ({"max_bits": 3}, "max_bits"),
    ],
)
def test_a_wrong_argument_is_named(arguments, name):
    with pytest.raises(ValueError, match=f"^{name} "):
        mimo_detector(**arguments)


@pytest.mark.parametrize(("first_tag", "warnings"), [(None, 1), (50, 1), (0, 0)])
def test_samples_without_a_channel_are_warned_of_once(monkeypatch, first_tag, warnings):
    logged = []
    monkeypatch.setattr("gnuradio.gr.logger", lambda name: SimpleNamespace(warn=logged.append))
    tags = {} if first_tag is None else {0: [csi_tag(first_tag, np.eye(2), 1)]}
    bench = Bench(mimo_detector(noise_var=1), np.ones((2, 100)), tags).run(7)
    assert len(logged) == warnings and all("no channel" in line for line in logged)
    assert (bench.block.malformed, bench.block.route) == (0, "pair")


def test_a_subcarrier_whose_matrix_is_nan_is_erased():
    h = np.array([np.eye(2), np.full((2, 2), np.nan)])
    detector = mimo_detector(h=h, noise_var=0.1, vlen=2)
    llrs = Bench(detector, [np.ones((5, 2)) + 1j] * 2).run().output().reshape(5, 2, 4)
    assert llrs[:, 0].all() and not llrs[:, 1].any() and detector.erased == 5
