"""`bpring bench`: the detector block's speed, as a ratio to stock blocks in the same run."""

import argparse
import json
from functools import partial

from .._arguments import integer, real
from ..detection.detector import Detector
from ..detection.routes import route_note
from ..detection.settings import core

EXAMPLE = "bpring bench --seconds 0.05 --repeats 1"

_CASES = ((2, "16qam"), (4, "qpsk"), (4, "16qam"))
_TAG_EVERY = 1000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--seconds", type=float, default=0.3, help="for each run (default: 0.3)")
    parser.add_argument("--repeats", type=int, default=3, help="the best counts (default: 3)")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(args: argparse.Namespace) -> None:
    from .flowgraphs.throughput import Workbench

    seconds = real("--seconds", args.seconds, 0.001, 3600)
    repeats = integer("--repeats", args.repeats, 1)
    instruction_set = core.instruction_set_in_use()
    if not args.json:
        print(f"{'size':<11}{'receiver':<28}{'M vectors/s':>12}{'x stock':>9}   {instruction_set}")
    rows, notes = [], []
    for size, constellation in _CASES:
        bench = Workbench(size, constellation, seconds)
        receivers = {"stock linear": bench.stock, "idle Python block": bench.idle}
        routes = {}
        for method in "ring_fast", "ring_refined":
            route = Detector(constellation, method).route_for(size, size)
            notes.append(route_note(method, route, f"at {size}x{size}"))
            for name, tag_every in (method, None), (f"{method}, tag/{_TAG_EVERY}", _TAG_EVERY):
                receivers[name], routes[name] = partial(bench.detector, method, tag_every), route
        # In rounds, so that a busy spell on the machine slows every receiver alike.
        rounds = [{name: timed() for name, timed in receivers.items()} for _ in range(repeats)]
        rates = {name: max(one[name] for one in rounds) for name in receivers}
        for name, rate in rates.items():
            ratio = rate / rates["stock linear"]
            case = {"streams": size, "antennas": size, "constellation": constellation}
            figures = {"vectors_per_second": rate, "ratio": ratio, "route": routes.get(name)}
            rows.append({**case, "receiver": name, **figures})
            if not args.json:
                label = f"{size}x{size} {constellation}"
                print(f"{label:<11}{name:<28}{rate / 1e6:>12.1f}{ratio:>9.1f}", flush=True)
    if args.json:
        print(
            json.dumps({"format_version": 1, "instruction_set": instruction_set, "results": rows})
        )
    else:
        print("", *(f"{note}." for note in notes if note), sep="\n")
