import re
from pathlib import Path

import numpy as np
import pytest
from gnuradio.bpring.cli.main import main
from scipy import signal
from support.link import air, gaussian, padded

CONTENT = np.random.default_rng(0).bytes(6000)
OPTIONS = {"--swap-iq", "--oversampling", "--fft-len", "--datatype"}


@pytest.fixture
def heard(rng, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    Path("file").write_bytes(CONTENT)

    def hear(options=""):
        assert main(f"send file --constellation 16qam --out tx {options}".split()) == 0
        x = np.fromfile("tx.sigmf-data", "c8").reshape(-1, 2)
        return air(rng, padded(x), 2, 20, ((0, 1), (2.4, 0.5)), cfo=0.3, ppm=20)

    return hear


def complaint(capsys, samples, options="--channels 2"):
    samples.tofile("air.bin")
    capsys.readouterr()
    assert main(f"receive air.bin --out copy {options}".split()) == 1
    return capsys.readouterr().err


def resampled(y, ratio):
    y = np.pad(y, ((0, -len(y) % 10000), (0, 0)))
    return signal.resample(y, round(len(y) * ratio)).astype("c8")


@pytest.mark.parametrize(
    ("sent", "change", "named"),
    [
        ("", lambda y: y.conj(), {"--swap-iq"}),
        ("", lambda y: resampled(y, 2), {"--oversampling"}),
        ("", lambda y: resampled(y, 1.25), {"--oversampling"}),
        ("", lambda y: resampled(y, 3.1416), {"--oversampling"}),
        ("", lambda y: resampled(y, 1.0021), {"--oversampling"}),
        ("", lambda y: resampled(y, 16), {"--oversampling"}),
        ("", lambda y: resampled(y, 4).conj(), {"--oversampling", "--swap-iq"}),
        ("--fft-len 128 --cp-len 32", lambda y: y, {"--fft-len"}),
        ("--fft-len 256 --cp-len 18", lambda y: y, {"--fft-len"}),
        ("--fft-len 32 --cp-len 8", lambda y: y, {"--fft-len"}),
        ("--cp-len 8", lambda y: y, {"--fft-len"}),
    ],
)
def test_the_one_cause_is_named_and_its_cure_works(heard, capsys, sent, change, named):
    said = complaint(capsys, change(heard(sent)))
    assert {option for option in OPTIONS if option in said} == named
    cure = " ".join(re.findall(r"--swap-iq|--[a-z-]+ [\w.]+", said))
    assert main(f"receive air.bin --out copy --channels 2 {cure}".split()) == 0
    assert Path("copy").read_bytes() == CONTENT


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (lambda y: y, "", "--datatype cf32_le --channels 2"),
        (lambda y: (y.view("f4") * 90).astype("i1"), "--channels 2 --datatype cu8", "ci8"),
        (lambda y: (y.view("f4") * 8000).astype("<i2"), "--channels 2 --datatype ci8", "ci16_le"),
        (lambda y: y, "--channels 2 --swap-iq", "leave out --swap-iq"),
        (lambda y: y, "--channels 2 --oversampling 2", "give --oversampling 1"),
        (lambda y: y.view("f4").clip(-0.02, 0.02), "--channels 2", "is clipped"),
        (lambda y: 0 * y + 0.1, "--channels 2", "silent: its samples never change"),
        (lambda y: resampled(y, 0.75), "--channels 2", "repeats after 48 samples"),
    ],
)
def test_other_causes(heard, capsys, change, options, words):
    assert words in complaint(capsys, change(heard()), options)


def test_noise_is_called_noise_and_no_option_is_blamed(heard, rng, capsys):
    said = complaint(capsys, gaussian(rng, 600_000, 2).astype("c8"))
    assert "silent but for noise" in said and "--" not in said


def test_frames_late_in_a_long_recording_are_the_ones_examined(heard, rng, capsys):
    quiet = 0.02 * gaussian(rng, 900_000, 2)
    assert "--swap-iq" in complaint(capsys, np.vstack([quiet, heard().conj()]).astype("c8"))


def test_weak_frames_are_put_down_to_their_snr(heard, rng, capsys):
    y = heard()
    said = complaint(capsys, (y + 0.2 * gaussian(rng, *y.shape)).astype("c8"))
    assert "an SNR of 2 dB" in said and "--" not in said
