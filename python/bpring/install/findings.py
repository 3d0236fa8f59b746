"""The checks behind `bpring doctor`."""

import platform
import shlex
import shutil
import sys
import sysconfig
from collections.abc import Iterator
from dataclasses import dataclass
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path

from .. import __version__
from .companion import PACKAGE, data_folder, definitions, unseen
from .probe import ProbeError, probe

_PYTHON = shlex.quote(sys.executable)
_SYSTEM_PYTHON = "/usr/bin/python3"
_NEEDED = {
    "scipy": "de, ber",
    "matplotlib": "plots",
    "sigmf": "recordings",
    "tqdm": "progress bars",
}
_OPTIONAL = {"distributed": "ber --scheduler", "h5py": "MATLAB v7.3 files"}
_IMPORT_GNURADIO = "import numpy; from gnuradio import gr; print(gr.version(), numpy.__version__)"
_IMPORT_BLOCKS = "from gnuradio import bpring; bpring.mimo_detector"


@dataclass(frozen=True)
class Finding:
    status: str  # "ok", "note" or "problem"
    subject: str
    detail: str
    fix: str = ""


def examine() -> list[Finding]:
    gnuradio = _gnuradio()
    return [
        Finding("ok", "gr-bpring", f"{__version__} in {PACKAGE}"),
        Finding("ok", "Python", f"{platform.python_version()} at {sys.executable}"),
        _numpy(),
        _core(),
        *_packages(),
        gnuradio,
        *(_companion() if gnuradio.status == "ok" else ()),
        Finding("ok", "examples", str(data_folder("examples"))),
    ]


def _numpy() -> Finding:
    try:
        return Finding("ok", "NumPy", import_module("numpy").__version__)
    except ImportError as error:
        return Finding("problem", "NumPy", str(error), _install_command("numpy"))


def _core() -> Finding:
    try:
        core = import_module(".._detection", __package__)
    except ImportError as error:
        fix = "install Highway (apt install libhwy-dev), then build again with this interpreter"
        return Finding("problem", "instruction set", f"the C++ core does not load: {error}", fix)
    usable = ", ".join(core.instruction_sets())
    return Finding("ok", "instruction set", f"{core.instruction_set_in_use()} (of {usable})")


def _packages() -> Iterator[Finding]:
    for name, use in {**_NEEDED, **_OPTIONAL}.items():
        if not find_spec(name):
            status = "problem" if name in _NEEDED else "note"
            yield Finding(status, name, f"missing; for {use}", _install_command(name))


def _install_command(name: str) -> str:
    """Outside a venv, Debian's pip refuses to install unless it is told to."""
    managed = Path(sysconfig.get_path("stdlib"), "EXTERNALLY-MANAGED").exists()
    if not managed or sys.prefix != sys.base_prefix:
        return f"{_PYTHON} -m pip install {name}"
    if name != "sigmf" and shutil.which("apt"):
        return f"sudo apt install python3-{name}"
    return f"{_PYTHON} -m pip install --user --break-system-packages {name}"


def _gnuradio() -> Finding:
    try:
        version = probe(_IMPORT_GNURADIO).split()[0]
    except ProbeError as error:
        detail = f"the blocks cannot be used here: {error}"
        return Finding("problem", "GNU Radio", detail, _gnuradio_fix())
    if not version.lstrip("v").startswith("3.10"):
        return Finding("problem", "GNU Radio", version, "install GNU Radio 3.10")
    return Finding("ok", "GNU Radio", version)


def _gnuradio_fix() -> str:
    try:
        # Isolated, so that it answers for the system's packages alone.
        numpy = probe(_IMPORT_GNURADIO, [_SYSTEM_PYTHON, "-I"]).split()[1]
    except ProbeError:
        return "install GNU Radio 3.10 (apt install gnuradio); arrays, de and ber work without it"
    pin = f"pip install numpy=={numpy}"
    if find_spec("gnuradio.gr"):
        return f"GNU Radio needs the NumPy that it was built with: {_PYTHON} -m {pin}"
    return f"{_SYSTEM_PYTHON} -m venv --system-site-packages VENV; there, {pin} and gr-bpring"


def _companion() -> Iterator[Finding]:
    program = shutil.which("gnuradio-companion")
    try:
        missing, count = unseen(), len(definitions())
    except ProbeError as error:
        yield Finding("problem", "Companion", str(error), "apt install gnuradio")
        return
    detail = f"sees {count - len(missing)} of our {count} blocks"
    if missing:
        yield Finding("problem", "Companion", detail, "bpring doctor --register")
    else:
        yield Finding("ok", "Companion", detail)
    if program and not _imports_our_blocks(Path(program)):
        detail = "started plainly, it uses an interpreter that cannot import gr-bpring"
        yield Finding("note", "Companion", detail, f"start it as {_companion_command(program)}")


def _imports_our_blocks(program: Path) -> bool:
    with program.open(errors="replace") as script:
        interpreter = script.readline().removeprefix("#!").split()
    try:
        probe(_IMPORT_BLOCKS, interpreter)
    except ProbeError:
        return False
    return True


def _companion_command(program: str) -> str:
    command = f"{_PYTHON} {shlex.quote(program)}"
    try:
        probe(_IMPORT_BLOCKS)
    except ProbeError:
        return f"PYTHONPATH={shlex.quote(str(PACKAGE.parents[1]))} {command}"
    return command
