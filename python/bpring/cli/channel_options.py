"""The options of every command that reads channel matrices or vectors from a file."""

import argparse
import shlex
import sys
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from ..io.channels import read_usable
from ..io.errors import AmbiguousFile

_OPTIONS = {
    "variable": ("NAME", "which variable to read; RE,IM joins two real ones"),
    "axes": ("NAMES", "the order of the axes, such as tx,rx or rx,tx,time"),
    "parts": ("HOW", "real columns are: real, pairs (re im re im) or halves (re re im im)"),
    "shape": ("NxM", "cut the numbers, row by row, into matrices of this size"),
    "decimal": ("MARK", "the decimal mark in text: point or comma"),
    "header": ("yes|no", "whether the first row of numbers in text only labels the columns"),
}


def add_channel_arguments(parser: argparse.ArgumentParser, required: bool = False) -> None:
    """Add --channel FILE and the options that settle how to read it."""
    parser.add_argument(
        "--channel",
        metavar="FILE",
        required=required,
        help="channel matrices, a row for each receive antenna: NumPy, MATLAB, HDF5, text or a log",
    )
    add_file_options(parser, "channel")


def add_file_options(parser: argparse.ArgumentParser, role: str, without: str = "") -> None:
    group = parser.add_argument_group(f"if the {role} file is ambiguous")
    for option, (metavar, meaning) in _OPTIONS.items():
        if option != without:
            group.add_argument(f"--{role}-{option}", metavar=metavar, help=meaning)


@contextmanager
def file_options(args: argparse.Namespace, role: str) -> Iterator[dict[str, str]]:
    """The reader's options that were given. Errors in the body name them as flags."""
    given = {option: getattr(args, f"{role}_{option}", None) for option in _OPTIONS}
    try:
        yield {option: value for option, value in given.items() if value is not None}
    except AmbiguousFile as error:
        flags = [f"--{role}-{error.option} {shlex.quote(value)}" for value in error.values]
        raise ValueError(error.worded(flags)) from error


def channel_from(args: argparse.Namespace) -> np.ndarray | None:
    """The usable matrices `(K, N, M)` that --channel names, or None without it."""
    with file_options(args, "channel") as options:
        if args.channel is None:
            if options:
                raise ValueError(f"--channel-{next(iter(options))} needs --channel FILE")
            return None
        h, skipped = read_usable(args.channel, **options)
    if skipped:
        print(
            f"note: skipped {skipped:,} of the {len(h) + skipped:,} matrices in {args.channel}, "
            "which hold NaN",
            file=sys.stderr,
        )
    note_if_real(args, not h.imag.any(), h.shape)
    return h


def note_if_real(args: argparse.Namespace, is_real: bool, shape: tuple[int, ...]) -> None:
    if is_real and args.channel_parts is None and shape[-1] % 2 == 0:
        print(
            f"note: {args.channel} was read as real numbers; if its columns are real and "
            "imaginary parts, add --channel-parts pairs or --channel-parts halves",
            file=sys.stderr,
        )
