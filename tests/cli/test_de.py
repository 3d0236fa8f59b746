import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from gnuradio.bpring import density_evolution
from gnuradio.bpring.analysis import EXAMPLE_CHANNEL
from gnuradio.bpring.cli.main import main
from support.rayleigh import channels
from support.sweeps import json_of, refusal_of

EXAMPLE_SCRIPT = Path(__file__).parents[2] / "examples" / "density_evolution.py"


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_a_file_gives_the_librarys_figures_for_each_stream(capsys):
    np.savetxt("h.txt", EXAMPLE_CHANNEL)
    result = json_of(capsys, "de --channel h.txt --snr-db 6")
    de = density_evolution(EXAMPLE_CHANNEL, 10**-0.6)
    for name in "sinr", "sinr_bound", "ber", "ber_mixture", "forward_mean", "backward_var":
        assert np.shape(result[name]) == getattr(de, name).shape
        np.testing.assert_allclose(result[name], getattr(de, name))
    assert result == json_of(capsys, "de --example") == json_of(capsys, "de")


def test_a_stack_is_averaged_and_several_snrs_add_an_axis(capsys):
    np.save("h.npy", h := channels(250, 3, 2))
    line = "de --channel h.npy --snr-db -10 10,0 --variances circular --iterations 1"
    result = json_of(capsys, line)
    assert result["snr_db"] == [-10, 0, 10]
    de = density_evolution(h, np.array([10, 1, 0.1])[:, None, None], 1, variances="circular")
    np.testing.assert_allclose(result["sinr"], de.sinr.mean(1))


def test_an_ensemble_stands_beside_its_simulation(capsys):
    line = "de --random 40 --streams 3 --antennas 4 --snr-db 0:4:4 --simulate 2000 --plot a.pdf"
    result = json_of(capsys, line)
    np.testing.assert_allclose(result["sinr"], result["simulated_sinr"], rtol=0.03)
    for (low, high), ber in zip(
        result["simulated_ber_interval"], result["ber_mixture"], strict=True
    ):
        assert 0.97 * low < np.mean(ber) < 1.03 * high < 1.2 * low
    assert Path("a.pdf").read_bytes().startswith(b"%PDF")
    correlated = json_of(capsys, f"{line} --tx-correlation 0.9")
    assert np.mean(correlated["ber"]) > 1.5 * np.mean(result["ber"])


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("snr_db", ["6", "6 40"])
@pytest.mark.parametrize("dead", [0, 1, 4])
def test_table_and_plot_with_any_number_of_dead_streams(snr_db, dead, capsys):
    np.save("h.npy", EXAMPLE_CHANNEL * (np.arange(4) >= dead))
    line = f"de --channel h.npy --channel-parts real --snr-db {snr_db} --simulate 500 --plot a.png"
    assert main(line.split()) == 0
    table = capsys.readouterr().out
    assert "simulated" in table and "turns" in table and "nan" not in table
    assert dead or "7.61" in table


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("--example --random 3", "only one of"),
        ("--streams 3", "--streams needs --random"),
        ("--random 3 --streams 1", "--streams"),
        ("--random 1e12", "--random"),
        ("--channel column.npy", "at least 2 streams"),
        ("--channel missing.npy", "missing.npy"),
        ("--simulate 0", "--simulate"),
        ("--iterations 0", "--iterations"),
    ],
)
def test_bad_input_is_one_line(options, cause, capsys):
    np.save("column.npy", channels(1, 4, 1)[0])
    assert cause in refusal_of(capsys, f"de {options}")


def test_the_analysis_needs_neither_gnu_radios_runtime_nor_a_display(monkeypatch):
    monkeypatch.delenv("DISPLAY", raising=False)
    script = """
import sys
sys.modules.update(dict.fromkeys(["gnuradio.gr", "pmt", "matplotlib.pyplot"]))
from gnuradio.bpring.cli.main import main
sys.exit(main(["de", "--plot", "a.png"]) or main(["ber", "--snr-db", "0", "--checkpoint", "kept"]))
"""
    subprocess.run([sys.executable, "-c", script], check=True, capture_output=True)


def test_the_example_draws_four_figures():
    options = ["figures", "--channels", "10", "--vectors", "100", "--format", "svg"]
    subprocess.run([sys.executable, EXAMPLE_SCRIPT, *options], check=True, capture_output=True)
    labels = {"zeta": "c = 4", "densities": "Stream 4", "ber": "mixture", "sinr": "SINR (dB)"}
    for name, label in labels.items():
        assert label in Path(f"figures/evolution-{name}.svg").read_text()
