"""Samples with no header: a wrong type is noticed, and a right one is never doubted."""

import gzip
from pathlib import Path

import numpy as np
import pytest
from gnuradio.bpring.io.errors import AmbiguousFile
from scipy.signal import lfilter
from support.recordings import SAMPLES, encoded, read, save

RNG = np.random.default_rng(0)
NOISE = RNG.normal(size=(6000, 2)).view(complex) / 2**0.5
TIME = np.arange(len(NOISE))[:, None]
BURSTS = NOISE * (TIME % 2000 > 1800)
SIGNALS = {
    "noise": NOISE,
    "bursts in silence": BURSTS,
    "bursts in noise": BURSTS + 1e-2 * NOISE[::-1],
    "oversampled": lfilter(np.hanning(40) / 4, 1, NOISE, axis=0),
    "tone": np.exp(0.01j * TIME),
    "qpsk": np.sign(NOISE.real) + 1j * np.sign(NOISE.imag),
    "noisy qpsk": np.sign(NOISE.real) + 1j * np.sign(NOISE.imag) + NOISE[::-1] / 30,
}
ODD_SIGNALS = {
    "silence": 0 * NOISE,
    "constant": 0 * NOISE + 1,
    "offset": NOISE + 3 - 3j,
    "real": NOISE.real + 0j,
    "rounding errors in Q": NOISE.real + 1e-17j * NOISE.imag,
    "mostly NaN": np.where(TIME % 10 < 8, complex(np.nan, -np.nan), NOISE),
    "infinities": np.where(TIME % 3 == 0, np.inf, NOISE),
    "decaying": NOISE * 0.98**TIME,
    "level jumps": NOISE * np.where(TIME % 400 < 200, 1e-30, 1),
    "spikes": NOISE * np.where(TIME % 50 == 0, 1e30, 1),
}


@pytest.mark.parametrize("name", SIGNALS | ODD_SIGNALS)
def test_true_floats_are_read_at_any_level(name):
    for level in 1e-42, 1e-38, 1e-20, 1e-6, 1, 32767, 1e20, 1e37:
        with np.errstate(all="ignore"):
            samples = ((SIGNALS | ODD_SIGNALS)[name].view(float) * level).astype("f4").view("c8")
        samples.tofile("rx")
        np.testing.assert_array_equal(read("rx"), samples)
    samples.astype(complex).tofile("rx")
    np.testing.assert_array_equal(read("rx", datatype="double"), samples)


def quantised(name, level, datatype):
    values = np.clip(SIGNALS[name].view(float) * level, -1, 0.99)
    return encoded(values.view(complex), datatype)


@pytest.mark.parametrize("datatype", ["ci16_le", "ci16_be", "ci8", "cu8", "ci32_le"])
@pytest.mark.parametrize("name", SIGNALS)
def test_true_integers_are_read_at_any_level_and_never_as_floats(name, datatype):
    for level in 0.02, 0.1, 0.35, 0.5, 0.7, 5:
        Path("rx").write_bytes(quantised(name, level, datatype))
        samples = read("rx", datatype=datatype)
        if level < 0.2 and datatype != "ci16_be":
            np.testing.assert_allclose(samples, SIGNALS[name] * level, atol=0.02)
            with pytest.raises(ValueError, match="cannot be cf32_le"):
                read("rx", datatype="cf32")


@pytest.mark.parametrize("level", [3e-4, 0.003, 0.03, 0.3])
@pytest.mark.parametrize("name", ["noise", "bursts in silence", "bursts in noise", "oversampled"])
def test_uhds_default_type_is_recognised(name, level):
    Path("usrp_samples.dat").write_bytes(quantised(name, level, "ci16_le"))
    with pytest.warns(UserWarning, match="read as ci16_le"):
        samples = read("usrp_samples.dat")
    np.testing.assert_array_equal(samples, read("usrp_samples.dat", datatype="short"))


@pytest.mark.parametrize("datatype", ["ci8", "cu8", "cf64_le", "cf32_be", "ci16_be"])
def test_another_type_is_refused_with_the_option_that_reads_it(datatype):
    Path("rx").write_bytes(quantised("noise", 0.1, datatype))
    with pytest.raises(AmbiguousFile) as refusal:
        read("rx")
    assert refusal.value.values == [datatype]


def test_floats_are_not_taken_for_integers():
    Path("rx.sc16").write_bytes(encoded(NOISE))
    with pytest.raises(AmbiguousFile, match="cannot be ci16_le.*cf32_le"):
        read("rx.sc16", datatype="short")
    np.testing.assert_array_equal(read("rx.sc16"), NOISE.astype(np.complex64))
    save("a", NOISE / 9, "ci16_le")
    Path("a.sigmf-data").write_bytes(encoded(NOISE))
    with pytest.raises(ValueError, match="as its metadata says, but look like cf32_le"):
        read("a")


@pytest.mark.parametrize(
    ("suffix", "datatype"),
    [("sc16", "ci16_le"), ("cs8", "ci8"), ("cu8", "cu8"), ("fc64", "cf64_le")],
)
def test_a_suffix_may_name_the_type(suffix, datatype):
    Path(f"rx.{suffix}").write_bytes(encoded(SAMPLES, datatype))
    np.testing.assert_array_equal(read(f"rx.{suffix}", channels=2), SAMPLES)


def test_one_whole_channel_may_follow_another():
    SAMPLES.T.astype(np.complex64).tofile("rx")
    np.testing.assert_array_equal(read("rx", channels=2, layout="sequential"), SAMPLES)
    with pytest.raises(ValueError, match="not 3 equal runs"):
        read("rx", channels=3, layout="sequential")


@pytest.mark.parametrize(
    ("content", "complaint"),
    [(gzip.compress(encoded(NOISE), mtime=0), "compressed"), (b"fLaC" + bytes(99), "to WAV")],
    ids=["gzip", "flac"],
)
def test_other_formats_are_named(content, complaint):
    Path("rx.bin").write_bytes(content)
    with pytest.raises(ValueError, match=complaint):
        read("rx.bin")
