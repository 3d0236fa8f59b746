"""Runs a generated script on the stand-in, in a process of its own.

The child installs the stand-in before it so much as reads the script, so a failure runs nothing.
"""

import json
import os
import runpy
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pytest

from . import install
from .bench import Bench, Burst


def run_on_stand_in(script, *arguments, until_sent=None, until_file=None, overflows=()):
    """Run until so many bursts are sent, or a file exists; returns what the bench saw.

    The air is kept in the script's folder, so a receiver hears what an earlier script sent.
    """
    folder, tests = Path(script).parent, str(Path(__file__).parents[2])
    plan = json.dumps([until_sent, until_file, list(overflows)])
    path = os.pathsep.join([tests, os.environ["PYTHONPATH"]])
    child = subprocess.run(
        [sys.executable, "-m", "support.usrp.launch", plan, str(script), *arguments],
        cwd=folder,
        env={**os.environ, "PYTHONPATH": path, "QT_QPA_PLATFORM": "offscreen"},
        capture_output=True,
        text=True,
        timeout=100,
    )
    output = child.stdout + child.stderr
    assert child.returncode == 0 and "Traceback" not in output, output
    return {**json.loads((folder / "bench.json").read_text()), "output": output}


def _stop_when(done):
    while not done():
        time.sleep(0.05)
    # Companion's scripts set their handler just after they start the graph.
    while not callable(signal.getsignal(signal.SIGTERM)):
        time.sleep(0.05)
    os.kill(os.getpid(), signal.SIGTERM)


def _main(plan, script, *arguments):
    until_sent, until_file, overflows = json.loads(plan)
    bench = Bench(overflows)
    install(bench, pytest.MonkeyPatch())
    if Path("air.npz").exists():
        air = np.load("air.npz")
        bench.air.extend(Burst(air[f"arr_{k}"], *row) for k, row in enumerate(air["settings"]))

    def done():
        return Path(until_file).exists() if until_file else len(bench.sent) >= until_sent

    threading.Thread(target=_stop_when, args=[done], daemon=True).start()
    sys.argv = [script, *arguments]
    try:
        runpy.run_path(script, run_name="__main__")
    finally:
        if until_sent:
            sent = bench.sent[:until_sent]
            settings = [(burst.time, burst.frequency, burst.rate) for burst in sent]
            np.savez("air.npz", *(burst.samples for burst in sent), settings=settings)
        seen = {"breaches": bench.breaches, "heard": bench.heard, "devices": list(bench.devices)}
        Path("bench.json").write_text(json.dumps(seen))


if __name__ == "__main__":
    _main(*sys.argv[1:])
