"""Measures a command's peak memory, in a process of its own."""

import subprocess
import sys

# ru_maxrss would start from the parent's peak; VmHWM starts afresh.
_MEASURE = """
import sys
from gnuradio.bpring.cli.main import main
status = main(sys.argv[1:])
print(status, next(line for line in open("/proc/self/status") if "VmHWM" in line).split()[1])
"""


def peak_megabytes(*words):
    """The exit status of `bpring WORDS`, and its largest resident size."""
    command = [sys.executable, "-c", _MEASURE, *map(str, words)]
    child = subprocess.run(command, capture_output=True, text=True, check=True)
    status, kilobytes = child.stdout.split()[-2:]
    return int(status), int(kilobytes) / 1024
