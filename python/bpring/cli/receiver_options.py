"""The options of every command that receives frames."""

import argparse
from typing import Any

from .._arguments import integer
from ..ofdm.receiver import DEFAULT_PASSES, MAX_PASSES


def add_receiver_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--method", default="ring_refined", help="detector (default: %(default)s)")
    parser.add_argument(
        "--passes",
        type=int,
        default=DEFAULT_PASSES,
        metavar="N",
        help="the most times that a frame is detected and decoded (default: %(default)s)",
    )
    parser.add_argument(
        "--swap-iq", action="store_true", help="the samples have I and Q the other way round"
    )


def receiver_settings(args: argparse.Namespace) -> dict[str, Any]:
    passes = integer("--passes", args.passes, 1, MAX_PASSES)
    return {"method": args.method, "passes": passes, "swap_iq": args.swap_iq}
