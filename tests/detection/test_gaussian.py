import numpy as np
import pytest
from gnuradio.bpring import gaussian_ring
from gnuradio.bpring.detection.gaussian import neighbours, pair_model
from support.rayleigh import channels, through

SIZES = [(1, 1), (3, 1), (2, 2), (3, 3), (6, 4), (2, 5), (64, 16)]


def lmmse(y, h, noise_var):
    matched = h.conj().swapaxes(-1, -2) / noise_var
    covariance = np.linalg.inv(matched @ h + np.eye(h.shape[-1]))
    return (covariance @ matched @ y[..., None])[..., 0], np.einsum("...jj->...j", covariance).real


@pytest.mark.parametrize(("num_rx", "num_tx"), SIZES)
def test_converges_to_the_lmmse_mean_and_variance(num_rx, num_tx):
    h, noise_var = channels(20, num_rx, num_tx), np.linspace(0.1, 0.5, num_rx)
    y = through(h)
    found = gaussian_ring(y, h, noise_var, iterations=200)
    for ours, exact in zip(found, lmmse(y, h, noise_var), strict=True):
        np.testing.assert_allclose(ours, exact, atol=1e-9)


def test_each_turn_comes_closer():
    h = np.array([[1, 0.9], [0.9, 1j]]) @ np.array([[1, 0.8], [0, 0.3]])
    y = np.array([1, -1j])
    misses = [abs(gaussian_ring(y, h, 0.1, k)[0] - lmmse(y, h, 0.1)[0]).max() for k in range(1, 6)]
    assert misses[0] > 0.01
    assert (np.diff(misses) < 0).all()


@pytest.mark.parametrize(("num_rx", "num_tx"), SIZES[2:])
def test_pair_model_is_the_papers_conditional_estimator(num_rx, num_tx):
    h = channels(1, num_rx, num_tx, snr_db=20)[0]
    pair = pair_model(h)
    for (direction, j), i in np.ndenumerate(neighbours(num_tx)):
        rest = np.delete(h, [i, j], axis=1)
        w = np.linalg.solve(np.eye(num_rx) + rest @ rest.conj().T, h[:, j]).conj()
        np.testing.assert_allclose(pair.filter[direction, j], w, atol=1e-9)
        assert pair.own[direction, j] == pytest.approx(w @ h[:, j])
        assert pair.other[direction, j] == pytest.approx(w @ h[:, i])


def test_one_channel_serves_many_vectors():
    h = channels(3, 4, 2)
    y = through(channels(15, 4, 2)).reshape(5, 3, 4)
    mean, var = gaussian_ring(y, h, 0.3)
    assert mean.shape == var.shape == (5, 3, 2)
    np.testing.assert_allclose(mean[4, 1], gaussian_ring(y[4, 1], h[1], 0.3)[0])


@pytest.mark.parametrize("scale", [1e-6, 1e6])
def test_scale_changes_nothing(scale):
    h = channels(5, 4, 4)
    y = through(h)
    scaled = gaussian_ring(y * scale, h * scale, 0.1 * scale**2)
    np.testing.assert_allclose(scaled, gaussian_ring(y, h, 0.1))


def test_a_vector_that_is_not_finite_gets_the_prior():
    h = channels(4, 3, 3)
    y = through(h)
    clean = np.array(gaussian_ring(y, h, 0.1))
    y[1, 0], h[2, 1, 1] = np.nan, np.inf
    mean, var = gaussian_ring(y, h, 0.1)
    assert (mean[1:3] == 0).all() and (var[1:3] == 1).all()
    np.testing.assert_allclose([mean[::3], var[::3]], clean[:, ::3])


def test_no_noise_inverts_the_channel_and_singular_channels_stay_finite():
    h, sent = channels(1, 4, 4)[0], np.arange(4.0)
    np.testing.assert_allclose(gaussian_ring(h @ sent, h, 0.0, 500)[0], sent, atol=1e-6)
    for singular in h[:, [0, 0, 1, 2]], h * [1, 0, 1, 1], h * 0:
        assert np.isfinite(gaussian_ring(singular @ sent, singular, 0.0)).all()


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"y": np.ones(3)}, "y"),
        ({"y": np.ones((5, 2)), "h": np.ones((4, 2, 2))}, "y"),
        ({"h": np.ones(2)}, "h"),
        ({"noise_var": -1}, "noise_var"),
        ({"noise_var": [1, 2, 3]}, "noise_var"),
        ({"iterations": 0}, "iterations"),
    ],
)
def test_a_wrong_argument_names_itself(change, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        gaussian_ring(**{"y": np.ones(2), "h": np.eye(2), "noise_var": 1} | change)
