"""The bpring command, one module for each subcommand."""
