"""What the commands' options have in common."""

import json
import shlex

import numpy as np
import pytest
from gnuradio.bpring.cli.main import COMMANDS, _parser, main
from support.rayleigh import channels
from support.sweeps import json_of, refusal_of


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


def test_counts_may_have_exponents_and_stay_exact():
    args = _parser("ber").parse_args(f"ber --streams 4.0 --errors 1e4 --seed {2**70 + 1}".split())
    assert (args.streams, args.errors, args.seed) == (4, 10_000, 2**70 + 1)
    assert _parser("demo").parse_args(["demo", "--vectors", "2.5e3"]).vectors == 2500


@pytest.mark.parametrize("text", ["1.5", "1e-1", "nan", "inf", "many", "1e999999999"])
def test_other_counts_are_refused(text, capsys):
    with pytest.raises(SystemExit):
        main(["ber", "--errors", text])
    assert "is not a whole number" in capsys.readouterr().err


@pytest.mark.parametrize("command", COMMANDS)
def test_the_example_in_the_help_parses(command, capsys):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    example = capsys.readouterr().out.partition("example:\n")[2].splitlines()[0]
    words = shlex.split(example.partition("|")[0])
    assert _parser(command).parse_args(words[1:]).command == command


@pytest.mark.parametrize(
    ("given", "levels", "advice"),
    [
        ("-10:5:15", [-10, 5], "write -10:15:5"),
        ("5:5:22", [5], "write 5:20:5"),
        ("-10:10:10", [-10, 0, 10], None),
        ("-10:10:5", [-10, -5, 0, 5, 10], None),
        ("10:0:-5", [0, 5, 10], None),
    ],
)
def test_a_range_in_matlabs_order_keeps_its_meaning_with_a_note(given, levels, advice, capsys):
    assert main(["de", "--snr-db", given, "--json"]) == 0
    out, err = capsys.readouterr()
    assert np.ravel(json.loads(out)["snr_db"]).tolist() == levels
    assert advice in err if advice else not err


def test_a_range_that_only_matlab_reads_is_translated(capsys):
    assert "write 0:20:2" in refusal_of(capsys, "de --snr-db 0:2:20")


@pytest.mark.parametrize("line", ["de", "ber --methods lmmse --snr-db 4 --max-vectors 1e3"])
def test_unused_subcarriers_are_skipped_and_counted(line, capsys):
    h = channels(12, 2, 2).reshape(3, 4, 2, 2)
    np.save("used.npy", h[:, 1:])
    expected = json_of(capsys, f"{line} --channel used.npy")
    h[:, 0] = np.nan
    np.save("h.npy", h)
    assert main(f"{line} --channel h.npy --json".split()) == 0
    out, err = capsys.readouterr()
    assert "skipped 3 of the 12 matrices" in err
    assert json.loads(out)["settings"] == expected["settings"]
    np.save("h.npy", h[:, 0])
    assert "every matrix holds NaN" in refusal_of(capsys, f"{line} --channel h.npy")
