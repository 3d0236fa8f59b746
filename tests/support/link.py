"""Frames, and a channel that shares no code with the project's own emulator."""

import numpy as np
from gnuradio.bpring.channel.impairments import Impairments
from gnuradio.bpring.link.receiver import Receiver
from gnuradio.bpring.link.transmitter import Transmitter
from scipy import signal

SIGNAL_POWER = 0.25**2


def payloads(rng, count, length=300):
    return [rng.bytes(length) for _ in range(count)]


def transmit(messages, num_tx=2, constellation="qpsk", coding="1/2", gap=0, **options):
    transmitter = Transmitter(num_tx, constellation, coding, gap=gap, **options)
    return np.concatenate([transmitter.frame(message) for message in messages])


def receive(samples, **options):
    receiver = Receiver(samples.shape[1], **options)
    return receiver.push(samples) + receiver.flush(), receiver


def good(frames):
    return [frame.payload for frame in frames if frame.crc_ok]


def delivered(samples, **options):
    return good(receive(samples, **options)[0])


def gaussian(rng, *shape):
    return (rng.normal(size=shape) + 1j * rng.normal(size=shape)) / np.sqrt(2)


def mixing(rng, num_rx, num_tx):
    """A well-conditioned matrix that gives each antenna the power of one stream, on average."""
    return np.linalg.qr(gaussian(rng, num_rx, num_tx))[0] * np.sqrt(num_rx / num_tx)


def air(rng, x, num_rx, snr_db=30, echoes=((0, 1),), cfo=0, ppm=0, fft_len=64, matrix=mixing):
    """`echoes` are (delay, amplitude) paths, at any real delay; `cfo` is in subcarriers.

    The output is as long as the input, so whatever is delayed past either end is lost.
    """
    size = len(x) + 256
    spectrum, frequencies = np.fft.fft(x, size, axis=0), np.fft.fftfreq(size)[:, None]
    total = sum(
        gain
        * np.exp(-2j * np.pi * frequencies * delay)
        * spectrum
        @ matrix(rng, num_rx, x.shape[1]).T
        for delay, gain in echoes
    ) / np.linalg.norm([gain for _, gain in echoes])
    if ppm:
        # The inverse transform, evaluated on the other clock's grid.
        turn = np.exp(2j * np.pi * (1 + 1e-6 * ppm) / size)
        y = signal.czt(np.fft.fftshift(total, 0), len(x), turn, axis=0) / size
        y *= (turn ** (-(size // 2) * np.arange(len(x))))[:, None]
    else:
        y = np.fft.ifft(total, axis=0)[: len(x)]
    y *= np.exp(2j * np.pi * (cfo / fft_len * np.arange(len(x)) + rng.random()))[:, None]
    noise = np.sqrt(SIGNAL_POWER * 10 ** (-snr_db / 10)) * gaussian(rng, *y.shape)
    return (y + noise).astype(np.complex64)


def padded(x, before=200, after=200):
    return np.pad(x, ((before, after), (0, 0)))


def rehearsed(rng, count, streams, antennas, constellation, snr_db, coding="1/2", **impairments):
    """Frames of 1,000 bytes, each through new taps of our own emulator; and their payloads."""
    sent, transmitter = payloads(rng, count, 1000), Transmitter(streams, constellation, coding)
    settings = {"profile_db": [0, -4, -8, -12], "carrier_offset": 0.005, "clock_offset_ppm": 20}
    noise_var, seed = SIGNAL_POWER * 10 ** (-snr_db / 10), int(rng.integers(1 << 30))
    channel = Impairments(
        streams, antennas, noise_var=noise_var, seed=seed, **settings | impairments
    )
    pieces = []
    for payload in sent:
        channel.redraw()
        pieces.append(channel.push(transmitter.frame(payload)))
    return np.concatenate([*pieces, channel.flush()]), sent


def tone(rng, y, level_db, subcarrier):
    """With a phase of its own on each antenna."""
    turns = subcarrier / 64 * np.arange(len(y))[:, None] + rng.random(y.shape[1])
    return np.sqrt(SIGNAL_POWER * 10 ** (level_db / 10)) * np.exp(2j * np.pi * turns)


def interferer(rng, count, antennas, level_db):
    direction = np.exp(2j * np.pi * rng.random(antennas))
    return np.sqrt(SIGNAL_POWER * 10 ** (level_db / 10)) * gaussian(rng, count, 1) * direction
