import numpy as np
import pytest
from gnuradio.bpring.analysis import binary_ring, ring_convergence, zeta
from gnuradio.bpring.detection.reference import ring_llrs
from support.rayleigh import channels, through

X = np.linspace(-30, 30, 601)


@pytest.mark.parametrize("c", [-3, -0.2, 0, 0.5, 4])
def test_zeta_has_its_definition_and_its_slope(c):
    np.testing.assert_allclose(
        zeta(X, c), np.log(np.cosh(X / 2 + c) / np.cosh(X / 2 - c)), atol=1e-12
    )
    slope = (zeta(X + 1e-5, c) - zeta(X - 1e-5, c)) / 2e-5
    np.testing.assert_allclose(slope, (np.tanh(X / 2 + c) - np.tanh(X / 2 - c)) / 2, atol=1e-8)
    assert abs(slope).max() == pytest.approx(np.tanh(abs(c)), abs=1e-8)


def test_zeta_saturates_without_overflow_and_tends_to_tanh():
    np.testing.assert_allclose(zeta([-np.inf, -1e300, 7, 1e9], 1e4), [-2e4, -2e4, 7, 2e4])
    np.testing.assert_allclose(zeta(X, 1e-4) / 2e-4, np.tanh(X / 2), atol=1e-7)


@pytest.mark.parametrize("schedule", ["sequential", "parallel"])
@pytest.mark.parametrize("noise_var", [10, 0.25, 1e-4])
@pytest.mark.parametrize(("num_rx", "num_tx"), [(2, 2), (3, 3), (4, 4), (8, 5), (3, 6)])
def test_equals_the_general_ring_at_every_iteration(num_rx, num_tx, noise_var, schedule):
    h = channels(30, num_rx, num_tx)
    y = through(h, noise_var=noise_var)
    belief = sum(binary_ring(y, h, noise_var, 3, schedule=schedule))
    for k in range(3):
        general = ring_llrs(y, h, noise_var, "bpsk", k + 1, schedule)[..., 0]
        np.testing.assert_allclose(belief[:, k], general, rtol=1e-6, atol=1e-7)


@pytest.mark.parametrize("schedule", ["sequential", "parallel"])
@pytest.mark.parametrize("num_tx", [2, 3, 5])
def test_every_start_reaches_one_fixed_point_which_is_the_perron_vector(num_tx, schedule):
    h = channels(30, num_tx, num_tx, snr_db=-2)
    y = through(h)
    perron = ring_convergence(y, h, 1.0).perron
    limit = np.log(perron[..., 1] / perron[..., 0]).swapaxes(0, 1)
    wild = 100 * np.random.default_rng(2).standard_cauchy((30, 2, num_tx))
    for start in 0, np.inf, -np.inf, wild:
        messages = np.array(binary_ring(y, h, 1.0, 400, schedule=schedule, start=start))
        np.testing.assert_allclose(messages[:, :, -1], limit, atol=1e-6)


def test_each_turn_brings_two_starts_closer():
    h = np.array([[1, 0.9], [0.2j, 0.3]])
    high, low = (binary_ring([0.1, 0.2], h, 1.0, 8, start=start)[0] for start in (50, -50))
    gap = abs(high - low).max(-1)
    assert gap[0] > 1
    assert (np.diff(gap) < 0).all()


@pytest.mark.parametrize(
    ("change", "name"),
    [
        ({"y": [np.nan, 1]}, "y"),
        ({"h": np.ones((2, 1))}, "h"),
        ({"schedule": "random"}, "schedule"),
        ({"start": np.zeros(3)}, "start"),
        ({"start": np.nan}, "start"),
    ],
)
def test_a_wrong_argument_names_itself(change, name):
    with pytest.raises(ValueError, match=f"^{name} must"):
        binary_ring(**{"y": np.ones(2), "h": np.eye(2), "noise_var": 1} | change)
