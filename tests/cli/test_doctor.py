import json
from functools import partial

import pytest
from gnuradio.bpring.cli.main import main
from gnuradio.bpring.install import findings
from support.companion import ROOT


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("GRC_HIER_PATH", str(tmp_path / "blocks"))
    monkeypatch.setenv("GR_CONF_GRC_GLOBAL_BLOCKS_PATH", str(tmp_path / "none"))
    monkeypatch.delenv("GRC_BLOCKS_PATH", raising=False)
    monkeypatch.setattr(findings, "examine_usrp", partial(findings.examine_usrp, tmp_path))
    return tmp_path / "blocks"


def doctor(capsys, *words):
    status = main(["doctor", "--json", *words])
    reported = json.loads(capsys.readouterr().out)["findings"]
    return status, {row["subject"]: row["fix"] for row in reported if row["status"] == "problem"}


def test_registering_mends_companion_and_can_be_undone(capsys, folder):
    assert doctor(capsys) == (1, {"Companion": "bpring doctor --register"})
    folder.mkdir()
    (folder / "mine.block.yml").write_text("id: mine")
    (folder / "bpring_mimo_mapper.block.yml").symlink_to(folder / "an old install")
    assert doctor(capsys, "--register") == (0, {})
    assert main(["doctor", "--unregister"]) == 0
    assert [path.name for path in folder.iterdir()] == ["mine.block.yml"]


def test_a_gnuradio_that_crashes_is_reported_with_a_fix(capsys, folder, monkeypatch):
    monkeypatch.setattr(findings, "_IMPORT_GNURADIO", "import os; os.abort()")
    status, problems = doctor(capsys)
    assert status == 1
    assert "install GNU Radio 3.10" in problems["GNU Radio"]


@pytest.mark.parametrize(
    ("name", "in_venv", "ending"),
    [
        ("tqdm", True, " -m pip install tqdm"),
        ("tqdm", False, "apt install python3-tqdm"),
        ("sigmf", False, " --user --break-system-packages sigmf"),
    ],
)
def test_the_fix_for_a_missing_package_suits_a_managed_python(
    tmp_path, monkeypatch, name, in_venv, ending
):
    (tmp_path / "EXTERNALLY-MANAGED").touch()
    monkeypatch.setattr(findings.sysconfig, "get_path", lambda _: tmp_path)
    monkeypatch.setattr(findings.shutil, "which", lambda program: program)
    monkeypatch.setattr(findings.sys, "base_prefix", "other" if in_venv else findings.sys.prefix)
    monkeypatch.setattr(findings, "find_spec", lambda asked: asked != name)
    (finding,) = findings._packages()
    assert finding.fix.endswith(ending)


@pytest.mark.parametrize(("version", "too_old"), [("1.2.4", 1), ("1.2.5", 0), ("1.11.0", 0)])
def test_a_package_that_is_too_old(monkeypatch, version, too_old):
    monkeypatch.setattr(findings.metadata, "version", lambda n: version if n == "sigmf" else "99")
    problems = [f for f in findings._packages() if f.status == "problem"]
    assert [f.fix.split()[-1] for f in problems] == ["'sigmf>=1.2.5'"] * too_old


def test_an_old_numpy_is_not_replaced_with_one_that_breaks_gnuradio(monkeypatch):
    monkeypatch.setattr(findings.metadata, "version", lambda _: "1.21.5")
    assert findings._numpy().fix.endswith("'numpy>=1.22,<2'")


def test_the_least_versions_are_those_that_pip_enforces():
    declared = (ROOT / "pyproject.toml").read_text()
    assert all(f'"{name}>={version}"' in declared for name, version in findings._LEAST.items())
