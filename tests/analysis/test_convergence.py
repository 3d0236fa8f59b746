import numpy as np
import pytest
from gnuradio.bpring.analysis import EXAMPLE_CHANNEL, binary_ring, ring_convergence, turns_needed
from gnuradio.bpring.detection.constellations import as_constellation
from gnuradio.bpring.detection.reference import log_translation
from scipy.special import log_softmax, logsumexp, softmax
from support.rayleigh import channels, through


def circle(y, h, points, message, step, turns):
    """The messages `(turns, ..., M, Q)` as probabilities, from a starting log-message."""
    num_tx = h.shape[-1]
    tables = [log_translation(y, h, 1.0, points, j, (j - step) % num_tx) for j in range(num_tx)]
    history = np.empty((turns, *y.shape[:-1], num_tx, len(points)))
    for turn in range(turns):
        for j in range(num_tx)[::step]:
            message = log_softmax(logsumexp(tables[j] + message[..., None, :], axis=-1), axis=-1)
            history[turn, ..., j, :] = np.exp(message)
    return history


@pytest.mark.parametrize(
    ("name", "num_tx", "snr_db"),
    [("qpsk", 2, 4), ("8psk", 3, 8), ("16qam", 4, 12), ("qpsk", 5, 40)],
)
def test_every_start_reaches_the_perron_vector(name, num_tx, snr_db):
    points, h = as_constellation(name).points, channels(10, num_tx, num_tx, snr_db)
    y = through(h, points)
    found = ring_convergence(y, h, 1.0, name)
    starts = 30 * np.random.default_rng(2).normal(size=(10, len(points)))
    for direction, step in enumerate((1, -1)):
        messages = circle(y, h, points, starts, step, turns=80)
        np.testing.assert_allclose(messages[-1], found.perron[:, direction], atol=1e-7)


def test_the_matrices_are_products_round_the_ring_with_these_eigenvalues():
    points, h = as_constellation("qpsk").points, channels(1, 3, 3, snr_db=3)[0]
    y = through(h[None], points)[0]
    found = ring_convergence(y, h, 1.0, "qpsk")
    for (direction, j), _ in np.ndenumerate(found.perron[..., 0]):
        step, matrix = (1, -1)[direction], np.eye(4)
        for to in j - step * np.arange(3):
            matrix = matrix @ np.exp(log_translation(y, h, 1.0, points, to % 3, (to - step) % 3))
        second, first = np.sort(abs(np.linalg.eigvals(matrix)))[-2:]
        np.testing.assert_allclose(np.exp(found.log_turn[direction, j]), matrix / first)
        assert found.ratio[direction] == pytest.approx(second / first)
        perron = found.perron[direction, j]
        np.testing.assert_allclose(matrix @ perron, first * perron)


def test_the_ratio_is_the_rate_at_which_the_error_shrinks():
    h, y = np.array([[1, 0.9], [0.2j, 0.3]]), np.array([0.1, 0.2])
    found = ring_convergence(y, h, 1.0)
    forward, _ = binary_ring(y, h, 1.0, 40, start=5)
    error = forward[:, 0] - np.log(found.perron[0, 0, 1] / found.perron[0, 0, 0])
    assert found.ratio[0] > 0.5
    assert error[-1] / error[-2] == pytest.approx(found.ratio[0], rel=1e-3)


def test_the_stated_turns_settle_nearly_all_vectors():
    points, h = as_constellation("qpsk").points, channels(500, 2, 2, snr_db=8)
    y = through(h, points)
    found = ring_convergence(y, h, 1.0, "qpsk")
    turns = found.turns(tolerance=0.01).clip(max=50)
    messages = circle(y, h, points, np.zeros(4), step=1, turns=50)
    settled = abs(messages - found.perron[:, 0]).max(axis=(-2, -1)) < 0.01
    slow = np.flatnonzero(turns > 3)
    assert len(slow) > 20
    assert settled[turns[slow] - 1, slow].mean() > 0.8 > 0.3 > settled[1, slow].mean()


def test_messages_that_swap_almost_for_ever_still_have_a_perron_vector():
    h = 10 * (1 - np.eye(3))
    found = ring_convergence([0.01, 0.03, -0.05], h, 1.0)
    assert found.ratio.max() > 0.999
    log_perron = np.log(found.perron)
    moved = softmax(logsumexp(found.log_turn + log_perron[..., None, :], axis=-1), axis=-1)
    np.testing.assert_allclose(moved, found.perron, atol=1e-6)


def test_a_dead_stream_has_a_uniform_message():
    found = ring_convergence(np.ones(4), EXAMPLE_CHANNEL * [1, 0, 1, 1], 0.1, "qpsk")
    np.testing.assert_allclose(found.perron[:, 1], 0.25)
    assert found.ratio.max() < 1e-12


def test_a_coupled_channel_needs_more_turns_than_an_orthogonal_one():
    assert turns_needed(np.eye(2), 0.1, "qpsk").turns == 2
    assert turns_needed([[1, 0.9], [0.9, 1]], 0.1, "qpsk").turns > 10
    with pytest.raises(ValueError, match="tolerance"):
        turns_needed(np.eye(2), 0.1, tolerance=1)
