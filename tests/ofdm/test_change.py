"""Channels and gains that change within a frame."""

import numpy as np
import pytest
from support.link import air, delivered, padded, payloads, rehearsed, transmit

HZ = 1 / 2.5e6


@pytest.mark.parametrize(
    ("streams", "constellation", "snr_db"),
    [(1, "bpsk", 15), (2, "qpsk", 13), (2, "256qam", 38), (3, "16qam", 20), (4, "64qam", 30)],
)
def test_doppler(rng, streams, constellation, snr_db):
    y, sent = rehearsed(rng, 8, streams, streams, constellation, snr_db, doppler=110 * HZ)
    assert delivered(y) == sent


def test_more_snr_loses_no_more_frames():
    lost = []
    for snr_db in 8, 14, 25, 50:
        rng = np.random.default_rng(1)
        y, sent = rehearsed(rng, 10, 2, 2, "16qam", snr_db, doppler=150 * HZ)
        lost.append(len(sent) - len(delivered(y)))
    assert lost == sorted(lost, reverse=True) and lost[0] > lost[-1] == 0


@pytest.mark.parametrize("side", ["transmitter", "receiver"])
@pytest.mark.parametrize("streams", [2, 4])
def test_antennas_that_drift_apart(rng, side, streams):
    sent = payloads(rng, 4, 1500)
    x = padded(transmit(sent, streams, "16qam"))
    turns = np.exp(2j * np.pi * HZ * np.outer(range(len(x)), np.linspace(-100, 100, streams)))
    y = air(rng, x * turns if side == "transmitter" else x, streams, 22, ((0, 1), (2, 0.5)))
    assert delivered(y * turns if side == "receiver" else y) == sent


@pytest.mark.parametrize("gains", [(2, 2), (0.1, 0.1), (1, 3j), (1.2, 0.8), (-10, 10)])
@pytest.mark.parametrize("place", [850, 1777, 4100])
def test_a_gain_step(rng, gains, place):
    sent = payloads(rng, 1, 1500)
    y = air(rng, padded(transmit(sent, 2, "64qam"), 0), 2, 25, ((0, 1), (2, 0.5)), cfo=0.3)
    y[place:] *= gains
    assert delivered(y, passes=1) == sent
