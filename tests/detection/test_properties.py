"""Symmetries of the model, and independence from how a batch is laid out."""

import pickle
import tracemalloc

import numpy as np
import pytest
from gnuradio.bpring import Detector
from gnuradio.bpring.channel.fading import complex_normal
from gnuradio.bpring.detection import batches
from gnuradio.bpring.detection.detector import METHODS
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import mutually_broadcastable_shapes
from support.signals import rayleigh_signal


@st.composite
def cases(draw, methods=METHODS):
    method = draw(st.sampled_from(methods))
    exhaustive = method in ("ml", "ring")
    name = draw(
        st.sampled_from(["bpsk", "qpsk", "8psk", "16qam", *["64qam", "256qam"] * (not exhaustive)])
    )
    num_tx = draw(st.integers(1, 3 if exhaustive else 7))
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    num_rx, snr_db = num_tx + draw(st.integers(0, 3)), draw(st.integers(0, 25))
    return Detector(name, method), rayleigh_signal(rng, 41, num_rx, num_tx, name, snr_db), rng


def assert_alike(llr, expected):
    # Rounding may tip a near tie between two decisions, which changes that one vector.
    close = np.isclose(llr, expected, rtol=0.01, atol=0.02).all(axis=(1, 2))
    assert np.sum(~close) <= 1


@given(cases([method for method in METHODS if method != "ring"]))
def test_permuting_the_streams_permutes_the_llrs(case):
    detector, (y, h, noise_var, _), rng = case
    order = rng.permutation(h.shape[-1])
    assert_alike(
        detector.detect(y, h[..., order], noise_var), detector.detect(y, h, noise_var)[:, order]
    )


@given(cases())
def test_rotating_the_antennas_changes_nothing(case):
    detector, (y, h, noise_var, _), rng = case
    unitary = np.linalg.qr(complex_normal(rng, (y.shape[1],) * 2))[0]
    assert_alike(
        detector.detect(y @ unitary.T, unitary @ h, noise_var), detector.detect(y, h, noise_var)
    )


@given(cases())
def test_scaling_each_antenna_with_its_noise_changes_nothing(case):
    detector, (y, h, noise_var, _), rng = case
    gains = 10 ** rng.uniform(-6, 6, y.shape[1])
    scaled = detector.detect(y * gains, h * gains[:, None], noise_var * gains**2)
    assert_alike(scaled, detector.detect(y, h, noise_var))


@given(cases(), st.integers(0, 41), st.booleans())
def test_splitting_a_batch_changes_no_bit(case, cut, with_prior):
    detector, (y, h, noise_var, bits), rng = case
    prior = rng.normal(size=bits.shape)

    def detect(part):
        return detector.detect(y[part], h[part], noise_var, prior[part] if with_prior else None)

    parts = np.concatenate([detect(slice(cut)), detect(slice(cut, None))])
    np.testing.assert_array_equal(parts, detect(slice(None)))


@settings(max_examples=200)
@given(mutually_broadcastable_shapes(num_shapes=3, max_dims=4, max_side=7), st.booleans())
def test_broadcasting_equals_a_channel_for_each_vector(shapes, in_small_pieces):
    rng = np.random.default_rng(1)
    (of_y, of_h, of_noise), shape = shapes
    y, h = complex_normal(rng, (*of_y, 3)), complex_normal(rng, (*of_h, 3, 2))
    y, noise_var = y * np.ones((*of_noise, 1)), rng.uniform(0.1, 1, (*of_noise, 3))
    ones, detector = np.ones((*shape, 3)), Detector("16qam")
    expected = detector.detect(y * ones, h * ones[..., None], noise_var * ones)
    with pytest.MonkeyPatch.context() as patch:
        if in_small_pieces:
            patch.setattr(batches, "_PIECE_BYTES", 2000)
        np.testing.assert_array_equal(detector.detect(y, h, noise_var), expected)


@pytest.mark.usefixtures("instruction_set")
@pytest.mark.parametrize("subcarriers", [1, 3, 16, 52])
@pytest.mark.parametrize("symbols", [1, 5, 70])
def test_subcarrier_channels_rotate_through_the_lanes(rng, subcarriers, symbols):
    y = complex_normal(rng, (2, symbols, subcarriers, 2))
    h = complex_normal(rng, (2, 1, subcarriers, 2, 2))
    detector = Detector("qpsk")
    expected = detector.detect(y, h.repeat(symbols, axis=1), 0.1)
    np.testing.assert_array_equal(detector.detect(y, h, 0.1), expected)


@pytest.mark.parametrize("held", [False, True])
def test_threads_change_no_bit(rng, held):
    y, h, noise_var, _ = rayleigh_signal(rng, 20011, 4, 4, "qpsk", 10)
    y[[7, 19000], 0] = np.nan
    h = h[0] if held else h
    detector = Detector("qpsk", threads=3)
    expected = Detector("qpsk").detect(y, h, noise_var)
    np.testing.assert_array_equal(detector.detect(y, h, noise_var), expected)
    assert detector.erased == 2


def test_memory_beyond_the_output_is_bounded(rng):
    y, h, noise_var, _ = rayleigh_signal(rng, 300_000, 4, 4, "qpsk", 10)
    tracemalloc.start()
    llr = Detector("qpsk", "lmmse").detect(y, h, noise_var)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak - llr.nbytes < 6e6 < h.nbytes / 10


def test_lists_and_empty_batches_work():
    detector = Detector("bpsk", "ml")
    np.testing.assert_allclose(detector.detect([1], [[1]], 0.5), [[8]], rtol=1e-5)
    assert detector.detect(np.ones((0, 3)), np.ones((3, 2)), 1).shape == (0, 2, 1)


def test_a_used_detector_can_go_to_another_process(rng):
    received = rayleigh_signal(rng, 5, 2, 2, "8psk", 10).received
    detector = Detector("8psk", "ring_fast")
    llr = detector.detect(*received)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(detector)).detect(*received), llr)
