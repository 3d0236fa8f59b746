"""The bpring command, one module for each subcommand."""

import os

# GNU Radio logs to standard output, where a command puts JSON or packets.
os.environ.setdefault("GR_CONF_LOG_LOG_FILE", "stderr")
