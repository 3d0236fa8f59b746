import numpy as np
import pytest
from gnuradio.bpring.channel.impairments import Impairments
from scipy.signal import convolve
from support.link import gaussian

EVERYTHING = {
    "noise_var": 0.01,
    "profile_db": [0, -3, -np.inf, -9],
    "carrier_offset": 0.013,
    "clock_offset_ppm": -300,
    "delay": 40.3,
    "phase_noise": 0.01,
    "seed": 5,
}


def through(channel, x):
    return np.concatenate([channel.push(x), channel.flush()])


def test_multipath_is_a_convolution():
    rng = np.random.default_rng(0)
    taps, x = gaussian(rng, 5, 3, 2), gaussian(rng, 20000, 2)
    expected = [sum(convolve(x[:, m], taps[:, n, m]) for m in range(2)) for n in range(3)]
    assert np.allclose(through(Impairments(2, 3, h=taps), x), np.transpose(expected), atol=1e-4)


def test_random_taps_follow_the_profile():
    channel, powers = Impairments(4, 8, profile_db=[10, 0, -np.inf, 7]), []
    for _ in range(200):
        channel.redraw()
        powers.append((abs(channel.taps) ** 2).sum(2).mean(1))
    assert np.mean(powers, 0) == pytest.approx(np.array([10, 1, 0, 5.01]) / 16.01, rel=0.04)


@pytest.mark.parametrize("frequency", [-0.41, 0.02, 0.3])
@pytest.mark.parametrize(("delay", "ppm"), [(7.5, 0), (0, 40), (100.25, -1000)])
def test_delay_clock_and_carrier_offset_act_on_a_tone_as_they_should(frequency, delay, ppm):
    channel = Impairments(1, 1, h=[[1]], delay=delay, clock_offset_ppm=ppm, carrier_offset=-0.01)
    y = through(channel, np.exp(2j * np.pi * frequency * np.arange(30000))[:, None])[:, 0]
    step, n = 1 + 1e-6 * ppm, np.arange(len(y))
    assert len(y) == np.ceil((30000 + delay) / step)
    expected = np.exp(2j * np.pi * (frequency * (n * step - delay) - 0.01 * n))
    assert abs(y - expected)[200:-200].max() < 1e-4


def test_a_whole_delay_is_exact_and_holds_nothing_back():
    x = gaussian(np.random.default_rng(1), 50, 1).astype(np.complex64)
    assert np.array_equal(Impairments(1, 1, h=[[1]], delay=3).push(x), np.pad(x, ((3, 0), (0, 0))))


def test_noise_is_white_and_independent_between_antennas():
    y = Impairments(1, 3, noise_var=0.5).push(np.zeros((50000, 1)))
    both = np.hstack([y[1:], y[:-1]])
    assert np.allclose(both.conj().T @ both / len(y), 0.5 * np.eye(6), atol=0.01)


def test_phase_noise_is_a_common_random_walk():
    y = Impairments(1, 2, h=[[1], [1]], phase_noise=0.02).push(np.ones((50000, 1)))
    assert np.array_equal(y[:, 0], y[:, 1])
    assert np.angle(y[25:, 0] / y[:-25, 0]).std() == pytest.approx(0.1, rel=0.05)


def test_how_the_stream_is_cut_makes_no_difference():
    rng = np.random.default_rng(2)
    x, channel = gaussian(rng, 40000, 2), Impairments(2, 3, **EVERYTHING)
    pieces = np.split(x, np.r_[0:50, np.sort(rng.integers(50, len(x), 40))])
    y = np.concatenate([*map(channel.push, pieces), channel.flush()])
    assert np.allclose(y, through(Impairments(2, 3, **EVERYTHING), x), atol=1e-4)


def test_changing_the_offsets_makes_no_jump():
    channel = Impairments(1, 1, h=[[1]], clock_offset_ppm=5000, carrier_offset=0.001)
    x = np.exp(0.01j * np.arange(20000))[:, None]
    before = channel.push(x[:10000])
    channel.set_clock_offset_ppm(-5000)
    channel.set_carrier_offset(-0.001)
    assert abs(np.diff(np.concatenate([before, channel.push(x[10000:])])[50:, 0])).max() < 0.02


@pytest.mark.parametrize(
    "wrong",
    [
        {"noise_var": -1},
        {"h": np.eye(3)},
        {"h": [[np.nan, 0], [0, 1]]},
        {"profile_db": []},
        {"profile_db": [0, np.nan]},
        {"carrier_offset": 1000},
        {"clock_offset_ppm": 1e6},
        {"delay": -1},
        {"phase_noise": -1},
        {"seed": -1},
    ],
)
def test_a_wrong_argument_names_itself(wrong):
    with pytest.raises(ValueError, match=f"^{next(iter(wrong))} must"):
        Impairments(2, 2, **wrong)
