import json

import pytest
from gnuradio.bpring.cli.main import COMMANDS, main


def test_the_demo_ranks_the_detectors_on_one_signal(capsys):
    assert main(["demo", "--vectors", "30000", "--coherence", "20", "--json"]) == 0
    methods = json.loads(capsys.readouterr().out)["methods"]
    assert {result["bits"] for result in methods.values()} == {240_000}
    assert methods["ring_refined"]["ber"] == pytest.approx(methods["ml"]["ber"], rel=0.1)
    assert 0 < methods["ring_refined"]["ber"] < methods["lmmse"]["ber"] / 4


def test_the_demo_says_what_it_leaves_out(capsys):
    assert main(["demo", "--vectors", "100", "--constellation", "QAM64"]) == 0
    assert "ml            too slow" in capsys.readouterr().out


def test_the_bench_reports_ratios_to_stock_blocks(capsys):
    assert main(["bench", "--seconds", "0.001", "--repeats", "1", "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)["results"]
    stock, _, fast = rows[:3]
    assert len(rows) == 18
    assert (stock["receiver"], fast["receiver"]) == ("stock linear", "ring_fast")
    assert fast["ratio"] == fast["vectors_per_second"] / stock["vectors_per_second"]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_has_an_example(capsys, command):
    with pytest.raises(SystemExit):
        main([command, "--help"])
    assert f"example:\n  bpring {command}" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["demo", "--streams", "99"], "--streams"),
        (["demo", "--snr-db", "nan"], "--snr-db"),
        (["demo", "--constellation", "ook"], "constellation"),
        (["bench", "--repeats", "0"], "--repeats"),
    ],
)
def test_bad_input_is_one_line(capsys, words, cause):
    assert main(words) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line
