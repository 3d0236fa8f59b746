"""Noise that is correlated between antennas."""

import warnings

import numpy as np
import pytest
from gnuradio.bpring import Detector
from gnuradio.bpring.channel.fading import complex_normal
from gnuradio.bpring.detection import batches
from support.signals import brute_force, errors, rayleigh_signal


@pytest.mark.parametrize("shape", [(), (5,), (4, 1), (4, 5)])
@pytest.mark.parametrize("piece_bytes", [500, 1 << 20])
def test_llrs_are_those_of_the_whitened_model(rng, monkeypatch, shape, piece_bytes):
    monkeypatch.setattr(batches, "_PIECE_BYTES", piece_bytes)
    y, h = complex_normal(rng, (4, 5, 3)), complex_normal(rng, (5, 3, 2))
    mixing = complex_normal(rng, (*shape, 3, 6))
    covariance = mixing @ mixing.conj().swapaxes(-1, -2) / 10
    prior = rng.normal(size=(4, 5, 2, 2))
    roots = np.broadcast_to(mixing, (4, 5, 3, 6)).reshape(-1, 3, 6) / np.sqrt(10)
    vectors, values, _ = np.linalg.svd(roots, full_matrices=False)
    roots = vectors * values[:, None]
    white_y = np.linalg.solve(roots, y.reshape(-1, 3, 1))[..., 0]
    expected = brute_force(white_y, np.linalg.solve(roots, np.tile(h, (4, 1, 1))), 1, "qpsk", prior)
    llr = Detector("qpsk", "ml").detect(y, h, prior=prior, noise_cov=covariance)
    np.testing.assert_allclose(llr.reshape(-1, 2, 2), expected, rtol=3e-3, atol=3e-3)


@pytest.mark.parametrize("dtype", [np.complex64, np.complex128])
def test_a_singular_covariance_nulls_its_interferer(rng, dtype):
    y, h, _, bits = rayleigh_signal(rng, 200, 4, 2, "16qam", np.inf)
    direction = complex_normal(rng, (4,))
    y = y + direction * complex_normal(rng, (200, 1))
    covariance = np.outer(direction, direction.conj()).astype(dtype)
    assert errors(Detector("16qam").detect(y, h, noise_cov=covariance), bits) == 0
    assert errors(Detector("16qam").detect(y, h, covariance.diagonal().real), bits) > 100


@pytest.mark.parametrize(
    "covariance",
    [1, np.eye(3), [[1, 1j], [1j, 1]], [[1, 2], [2, 1]], -np.eye(2), np.full((2, 2), np.nan)],
)
def test_what_is_no_covariance_is_named(covariance):
    with pytest.raises(ValueError, match=r"^noise_cov "):
        Detector("qpsk").detect(np.ones(2), np.eye(2), noise_cov=covariance)


def test_only_one_kind_of_noise_may_be_given():
    with pytest.raises(ValueError, match="not both"):
        Detector("qpsk").detect(np.ones(2), np.eye(2), 1, noise_cov=np.eye(2))


@pytest.mark.parametrize("covariance", [np.eye(2), [[1, 0.5], [0.5, 2]], np.eye(2)[None]])
def test_a_covariance_given_as_variances_is_pointed_out(covariance):
    with pytest.warns(UserWarning, match="noise_cov=") as caught:
        Detector("qpsk").detect(np.ones((7, 2, 2)), np.eye(2), covariance)
    assert caught[0].filename == __file__
    with pytest.raises(ValueError, match="noise_cov="):
        Detector("qpsk").detect(np.ones((7, 2)), np.eye(2), covariance)
    with pytest.raises(ValueError, match="noise_cov="):
        Detector("qpsk").detect(np.ones((2, 2)), np.eye(2), np.asarray(covariance, complex))


@pytest.mark.parametrize("variances", [np.ones((2, 2)), [[1, 2], [1, 2]], [[1, 1], [3, 3]]])
def test_variances_for_each_vector_pass_quietly(variances):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        llr = Detector("bpsk", "ml").detect(np.ones((2, 2)), np.eye(2), variances)
    np.testing.assert_allclose(llr[..., 0], 4 / np.array(variances), rtol=1e-4)
