"""Makes the running venv import this checkout, and prints the packages that it needs.

`pip install -e` cannot do this: its import hook would hide the rest of `gnuradio`.
"""

import shlex
import sys
import sysconfig
from pathlib import Path

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

ROOT = Path(__file__).resolve().parents[1]


def link() -> None:
    # Outside site-packages, so that pip can never write or delete through the link.
    folder = Path(sys.prefix, "checkout")
    package = folder / "gnuradio" / "bpring"
    package.parent.mkdir(parents=True, exist_ok=True)
    package.unlink(missing_ok=True)
    package.symlink_to(ROOT / "python" / "bpring")
    Path(sysconfig.get_path("purelib"), "gr-bpring.pth").write_text(f"{folder}\n")
    command = Path(sysconfig.get_path("scripts"), "bpring")
    command.write_text(f'#!/bin/sh\nexec {shlex.quote(sys.executable)} -m gnuradio.bpring "$@"\n')
    command.chmod(0o755)


def requirements() -> list[str]:
    metadata = tomllib.loads((ROOT / "pyproject.toml").read_text())
    extras = metadata["project"]["optional-dependencies"].values()
    return [
        *metadata["build-system"]["requires"],
        *metadata["project"]["dependencies"],
        *(name for extra in extras for name in extra),
    ]


if __name__ == "__main__":
    link()
    print("\n".join(requirements()))
