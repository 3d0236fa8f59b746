"""Builds copies of the project away from the checkout."""

import os
import shutil
import subprocess
import sys

from .companion import ROOT

_NOT_SOURCE = shutil.ignore_patterns(".*", "build", "build-*", "dist", "*.so", "__pycache__")


def run(*command, cwd, succeeds=True, **environment):
    """What the command printed, on both streams."""
    done = subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env={**os.environ, **{name: str(value) for name, value in environment.items()}},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        timeout=500,
    )
    assert (done.returncode == 0) == succeeds, done.stdout[-6000:]
    return done.stdout


def copy_of_project(folder):
    return shutil.copytree(ROOT, folder / "project", ignore=_NOT_SOURCE)


def cmake_install(folder, *options):
    """Installs under folder/prefix from folder/build, and returns the folder for PYTHONPATH."""
    options = (
        f"-DPython_EXECUTABLE={sys.executable}",
        f"-DCMAKE_INSTALL_PREFIX={folder / 'prefix'}",
        *options,
    )
    run("cmake", "-S", ROOT, "-B", "build", *options, cwd=folder)
    run("make", "-C", "build", "-j2", "install", cwd=folder)
    (package,) = folder.glob("prefix/lib/*/*/gnuradio/bpring")
    return package.parents[1]


def first_on_path(folder):
    return os.pathsep.join([str(folder), os.environ["PYTHONPATH"]])
