"""The options that describe raw recordings, which carry no metadata."""

import argparse


def add_raw_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("raw recordings, such as a File Sink's")
    group.add_argument(
        "--datatype", metavar="TYPE", help="cf32_le (the default), ci16_le, ci8, cu8, ..."
    )
    group.add_argument(
        "--channels", type=int, metavar="N", help="antennas interleaved in each file (default: 1)"
    )
