import itertools

import numpy as np
import pytest
from gnuradio.bpring import density_evolution
from gnuradio.bpring.analysis import EXAMPLE_CHANNEL, study_channels, zeta
from gnuradio.bpring.analysis.mixture import symbol_patterns
from gnuradio.bpring.analysis.moments import linearised_zeta
from gnuradio.bpring.analysis.simulation import signal_rng, simulate
from scipy.stats import norm
from support.rayleigh import channels

MESSAGES = ("forward_mean", "forward_var", "backward_mean", "backward_var")
FIGURES = (*MESSAGES, "covariance", "sinr", "sinr_bound", "sinr_mixture", "ber", "ber_mixture")


def simulated(h, iterations, vectors):
    return simulate(signal_rng(0), h, iterations, vectors, lambda _: None)[0]


@pytest.mark.parametrize(("mean", "var", "c"), [(1, 2, 0.5), (-6, 20, 2), (30, 100, -12)])
def test_quadrature_agrees_with_a_fine_grid(mean, var, c):
    t = np.linspace(-9, 9, 20001)
    values, weights = zeta(mean + np.sqrt(var) * t, c), norm.pdf(t) * (t[1] - t[0])
    line = linearised_zeta(np.array(mean), np.array(var), np.array(c))
    assert line.mean == pytest.approx(values @ weights, rel=2e-3)
    spread = values**2 @ weights - (values @ weights) ** 2
    assert line.residual + line.slope**2 * var == pytest.approx(spread, rel=0.02)


def test_the_papers_channel_matches_simulation_at_every_iteration():
    study = study_channels(EXAMPLE_CHANNEL, 6, vectors=400_000)
    for name in (*MESSAGES, "covariance", "sinr"):
        tolerance = 0.06 if name.endswith("_var") else 0.015
        np.testing.assert_allclose(study[name], study[f"simulated_{name}"], rtol=tolerance)
    np.testing.assert_allclose(study["ber_mixture"], study["simulated_ber"], rtol=0.08)
    np.testing.assert_allclose(study["lmmse_ber"], study["simulated_lmmse_ber"], rtol=0.1)
    np.testing.assert_allclose(study["sinr_bound"][0], [4.63, 8.23, 4.44, 6.74], atol=0.005)


@pytest.mark.parametrize("snr_db", [0, 10])
@pytest.mark.parametrize(("num_rx", "num_tx"), [(2, 2), (1, 2), (3, 3), (4, 4), (9, 5), (4, 6)])
def test_random_channels_match_simulation(num_rx, num_tx, snr_db):
    h = channels(8, num_rx, num_tx, snr_db)
    de, truth = density_evolution(h, 1.0, iterations=3), simulated(h, 3, 10_000)
    for name in (*MESSAGES, "sinr"):
        assert abs(10 * np.log10(getattr(de, name) / truth[name])).mean() < 0.25, name


def test_the_mixture_keeps_its_sinr_where_messages_are_far_from_gaussian():
    h = channels(30, 4, 4, snr_db=40)
    de, truth = density_evolution(h, 1.0), simulated(h, 4, 5000)
    assert abs(10 * np.log10(de.sinr_mixture / truth["sinr"])).max() < 0.5


def test_the_mixture_predicts_the_mean_ber_where_the_gaussian_estimate_does_not():
    study = study_channels(channels(400, 4, 4), [0, 7, 14], iterations=2, vectors=2000)
    truth = study["simulated_ber"].mean(1)
    np.testing.assert_allclose(study["ber_mixture"].mean(1), truth, rtol=0.08)
    assert study["ber"][-1].mean() > 1.5 * truth[-1]


@pytest.mark.parametrize("iterations", [1, 2, 6])
@pytest.mark.parametrize("h", [[[1, 0.6], [0.3, 0.5]], [[1, 0.9], [0.2j, 0.3]], [[1, 0.5 + 0.3j]]])
def test_the_mixture_predicts_each_of_two_streams(h, iterations):
    h = 2 * np.array([h], complex)
    predicted = density_evolution(h, 1.0, iterations).ber_mixture
    np.testing.assert_allclose(predicted, simulated(h, iterations, 100_000)["ber"], rtol=0.1)


def test_the_mixture_of_many_streams_uses_balanced_patterns():
    patterns = symbol_patterns(16)
    for streams in itertools.combinations(range(1, 16), 4):
        assert (np.bincount((patterns[:, streams] > 0) @ [1, 2, 4, 8]) == 16).all()
    h = channels(3, 12, 12, snr_db=6)
    predicted = density_evolution(h, 1.0).ber_mixture
    assert predicted.mean() == pytest.approx(simulated(h, 4, 10_000)["ber"].mean(), rel=0.04)


@pytest.mark.parametrize("variances", ["exact", "circular"])
@pytest.mark.parametrize("num_tx", [2, 3, 4])
def test_orthogonal_streams_are_bpsk_in_noise(num_tx, variances):
    noise_var = np.linspace(0.2, 1, num_tx)
    de = density_evolution(1j * np.eye(num_tx), noise_var, variances=variances)
    np.testing.assert_allclose(de.forward_mean[-1], 4 / noise_var)
    np.testing.assert_allclose([de.backward_var[0], de.covariance], [8 / noise_var] * 2)
    np.testing.assert_allclose([de.sinr, de.sinr_bound, de.sinr_mixture], [2 / noise_var] * 3)
    ber = norm.sf(np.sqrt(2 / noise_var))
    np.testing.assert_allclose([de.ber, de.ber_bound, de.ber_mixture], [ber] * 3, rtol=1e-6)


def test_the_perfect_cancellation_bound_can_be_exceeded():
    h = channels(200, 4, 4, snr_db=14)
    de = density_evolution(h, 1.0)
    best = (de.sinr_mixture / de.sinr_bound).max(1).argmax()
    assert (simulated(h[[best]], 4, 100_000)["sinr"] / de.sinr_bound[best]).max() > 1.04


def test_circular_variances_are_twice_the_mean_and_exact_ones_are_not():
    circular = density_evolution(EXAMPLE_CHANNEL, 0.25, variances="circular")
    np.testing.assert_allclose(circular.cancelled_var, 2 * circular.cancelled_mean)
    exact = density_evolution(EXAMPLE_CHANNEL, 0.25)
    assert circular.forward_var[-1, 2] > 1.15 * exact.forward_var[-1, 2]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("num_rx", "num_tx"), [(2, 2), (3, 3), (4, 4), (1, 3), (16, 16)])
def test_is_stable_at_any_snr_and_on_singular_channels(num_rx, num_tx):
    h = channels(5, num_rx, num_tx)
    h[0], h[1, :, 0], h[2, :, 0], h[3] = 0, 0, h[2, :, 1], h[3].real
    de = density_evolution(h, np.array([10, 1, 1e-2, 1e-4, 0])[:, None, None], iterations=6)
    for name in FIGURES:
        assert np.isfinite(getattr(de, name)).all(), name
    assert (de.forward_var >= 0).all() and (de.sinr >= 0).all()
    np.testing.assert_allclose([de.ber[:, :2, 0], de.ber_mixture[:, :2, 0]], 0.5)


def test_a_batch_gives_each_channels_own_result():
    h, noise_var = channels(70, 5, 3), np.array([0.1, 1])[:, None, None]
    batch, single = density_evolution(h, noise_var), density_evolution(1e6 * h[61], 1e11)
    assert single.forward_mean.shape == (4, 3) and batch.sinr.shape == (2, 70, 3)
    for name in FIGURES:
        np.testing.assert_allclose(getattr(batch, name)[0, 61], getattr(single, name), rtol=1e-6)
    assert density_evolution(h[:0], 1.0).ber_mixture.shape == (0, 3)


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"h": np.ones((4, 1))}, "h"),
        ({"h": np.full((2, 2), np.nan)}, "h"),
        ({"noise_var": np.inf}, "noise_var"),
        ({"iterations": 0}, "iterations"),
        ({"variances": "round"}, "variances"),
    ],
)
def test_a_wrong_argument_names_itself(change, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        density_evolution(**{"h": np.eye(2), "noise_var": 1} | change)
