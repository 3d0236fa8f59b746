import binascii
import math
import zlib

import numpy as np
import pytest
from gnuradio.bpring.detection.constellations import as_constellation
from gnuradio.bpring.link.coding import pseudo_noise
from gnuradio.bpring.link.transmitter import Transmitter
from scipy.linalg import hadamard


def specified_bits(data, width, symbols=None):
    """Rate-1/2 bits, written from docs/frame-format.md alone."""
    noise = [1, 0, 1, 1, 0, 0, 1, 1, 1, 1, 0, 0, 0, 1, 0]
    while len(noise) < 8 * len(data):
        noise.append(noise[-14] ^ noise[-15])
    u = [0] * 6 + [int(b) ^ p for b, p in zip(np.unpackbits(np.uint8(list(data))), noise)]  # noqa: B905
    u += [0] * 6
    coded = [
        sum(u[i - age] for age in ages) % 2
        for i in range(6, len(u))
        for ages in ((0, 2, 3, 5, 6), (0, 1, 2, 3, 6))
    ]
    symbols = symbols or math.ceil(len(coded) / width)
    places, step = symbols * width, int(0.382 * symbols) * width + int(0.382 * width)
    while math.gcd(step, places) > 1:
        step += 1
    bits = np.zeros(places, int)
    for i in range(places):
        bits[i * step % places] = coded[i % len(coded)]
    return bits.reshape(symbols, width)


def test_a_frame_follows_the_specification():
    payload = bytes(range(200))
    k = np.r_[-26:0, 1:27]
    data, tones = ~np.isin(abs(k), (7, 20)), np.flatnonzero(k % 4 == 0)
    fields = bytes.fromhex("15 30 00 00 00 c8")
    header = specified_bits(fields + binascii.crc_hqx(fields, 0xFFFF).to_bytes(2, "big"), 48, 4)
    bits = specified_bits(payload + zlib.crc32(payload).to_bytes(4, "little"), 384)
    points = as_constellation("16qam").map(bits.reshape(-1, 48, 2, 4))
    frame = Transmitter(2, "16qam", gap=0, amplitude=0.2).frame(payload)

    for m in range(2):
        grid = np.zeros((10 + len(bits), 52), complex)
        grid[0, tones[m::2]] = np.sqrt(52 / 6) * np.exp(1j * np.pi * np.arange(6) ** 2 / 6)
        grid[1] = grid[0] * np.exp(2j * np.pi * k * 16 / 64)
        signs = hadamard(4)[m, np.arange(len(grid) - 2) % 4, None]
        grid[2:] = signs * np.exp(1j * np.pi * (2 * m + 1) * k**2 / 64)
        grid[6:10, data] *= 2 * header - 1
        grid[10:] *= 1 - 2.0 * pseudo_noise()[: len(bits), None]
        grid[10:, data] = points[..., m]
        expected = grid @ np.exp(2j * np.pi * np.outer(k, np.arange(-16, 64)) / 64)
        assert np.allclose(frame[:, m], 0.2 / np.sqrt(52) * expected.ravel(), atol=1e-5)


@pytest.mark.parametrize("streams", [2, 3, 4])
def test_the_preamble_has_the_same_power_in_every_direction(streams):
    preamble = Transmitter(streams).frame(b"")[:160]
    assert np.allclose(preamble.conj().T @ preamble / 160, 0.25**2 * np.eye(streams), atol=1e-6)


@pytest.mark.parametrize(("fft_len", "cp_len"), [(64, 16), (128, 9), (48, 7)])
def test_the_preamble_repeats_whatever_the_prefix(fft_len, cp_len):
    frame = Transmitter(fft_len=fft_len, cp_len=cp_len).frame(b"")[: 2 * (fft_len + cp_len)]
    assert np.allclose(frame[fft_len // 4 :], frame[: -fft_len // 4], atol=1e-6)


@pytest.mark.parametrize("amplitude", [0.25, 1])
def test_samples_stay_within_one_even_if_the_payload_undoes_the_scrambler(amplitude):
    payload = np.packbits(pseudo_noise()[:8000]).tobytes()
    frame = Transmitter(1, "256qam", "none", amplitude=amplitude).frame(payload)
    assert 0.99 < abs(frame).max() <= 1


def test_frame_samples_and_gap():
    transmitter = Transmitter(3, "8psk", "2/3", gap=2)
    for length in (0, 1, 107, 1500):
        frame = transmitter.frame(bytes(length))
        assert frame.shape == (transmitter.frame_samples(length), 3)
        assert not frame[-160:].any() and frame[-161].all()
    assert transmitter.sequence == 4


@pytest.mark.parametrize(
    "wrong",
    [
        {"num_tx": 5},
        {"constellation": "32qam"},
        {"constellation": [1, -1]},
        {"coding": "5/6"},
        {"fft_len": 100},
        {"cp_len": 33},
        {"gap": -1},
        {"amplitude": 1.5},
    ],
)
def test_a_wrong_argument_names_itself(wrong):
    with pytest.raises(ValueError, match=next(iter(wrong))):
        Transmitter(**wrong)


@pytest.mark.parametrize("payload", [bytes(65536), "text", 7, np.arange(4)], ids=type)
def test_a_wrong_payload_is_refused_and_uses_no_number(payload):
    transmitter = Transmitter()
    with pytest.raises(ValueError, match="payload"):
        transmitter.frame(payload)
    assert transmitter.sequence == 0
