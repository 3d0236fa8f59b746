"""`bpring ber`: a Monte Carlo sweep of the detectors, which can be interrupted and resumed."""

import argparse
import hashlib
import json
import math
import os
import sys
from dataclasses import asdict
from pathlib import Path
from typing import Any

from .._arguments import choice, integer, real
from ..analysis.study import progress_bar
from ..analysis.sweep.checkpoint import Checkpoint
from ..analysis.sweep.runner import Goal, Sweep
from ..analysis.sweep.scenario import Scenario
from ..analysis.sweep.workers import start_workers
from ..detection.constellations import canonical_name
from ..detection.detector import METHODS
from . import analysis_options as options
from .ber_results import print_notes, publish

EXAMPLE = "bpring ber --methods lmmse ring_refined ml --snr-db 0:16:2 --csv ber.csv --plot ber.pdf"

_MOST_COHERENCE = 100_000
_MOST_MOVING_ENTRIES = 1 << 24
_MOST_WORKERS = 1024


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--methods",
        nargs="+",
        default=["lmmse", "ring_refined"],
        metavar="NAME",
        help=f"any of {', '.join(METHODS)} (default lmmse ring_refined)",
    )
    add("--constellation", default="qpsk", metavar="NAME", help="bpsk to 256qam (default qpsk)")
    add("--iterations", type=int, default=2, help="turns round the ring (default 2)")
    add("--effort", type=int, default=1, help="0 to 2: ring_refined's survivors (default 1)")
    add("--csv", metavar="FILE", help="also write the results here")
    options.add_shared_arguments(parser, default_snr="0:16:2")

    add = parser.add_argument_group("the channel in time").add_argument
    add(
        "--coherence",
        type=int,
        metavar="VECTORS",
        help="sent through each draw of the channel (default 1; with --doppler, one cycle)",
    )
    add("--doppler", type=float, default=0.0, help="largest shift, in cycles a vector")
    add(
        "--csi-error",
        type=float,
        default=0.0,
        metavar="POWER",
        help="of the error in the detector's channel, relative to 1/N",
    )

    add = parser.add_argument_group("running").add_argument
    add("--errors", type=int, default=1000, help="stop a point at (default 1000)")
    add(
        "--max-vectors",
        type=int,
        default=10**6,
        metavar="VECTORS",
        help="or else at (default 1e6)",
    )
    add("--workers", type=int, help="local threads (default: one for each core)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster, such as tcp://host:8786")
    add(
        "--checkpoint",
        metavar="FILE",
        help="keep finished work here, to extend later (default: in the cache, until the end)",
    )


def run(args: argparse.Namespace) -> None:
    options.check_outputs(args, "csv", "plot", "checkpoint")
    scenario, goal, threads = _scenario(args), _goal(args), _threads(args)
    scenario.check(goal.methods)
    if goal.max_vectors < scenario.coherence:
        raise ValueError(f"--max-vectors must be at least the coherence, {scenario.coherence}")
    settings = scenario.settings() | asdict(goal)

    with start_workers(scenario, threads, args.scheduler) as workers:
        path = _cache_file(settings) if args.checkpoint is None else Path(args.checkpoint)
        checkpoint = Checkpoint(path, scenario.settings())
        sweep = Sweep(scenario, goal, checkpoint)
        if checkpoint.finished:
            share = sweep.done() / len(sweep.points)
            print(f"resuming from {path}, {share:.0%} done", file=sys.stderr)
        print_notes(scenario, sweep)
        try:
            with progress_bar(len(sweep.points), args.progress) as bar:
                sweep.run(workers, lambda done: bar.update(done - bar.n))
        except BaseException:
            if checkpoint.finished:
                print(f"finished work is in {path}; the same command resumes", file=sys.stderr)
            raise
    publish(args, settings, scenario, sweep)
    if args.checkpoint is None:
        path.unlink(missing_ok=True)


def _scenario(args: argparse.Namespace) -> Scenario:
    matrices = options.matrices_from(args)
    num_rx, num_tx = options.size_from(args, 1) if matrices is None else matrices.shape[1:]
    doppler = real("--doppler", args.doppler, 0, 0.5)
    if doppler and matrices is not None:
        raise ValueError("--doppler is for random channels, not for --channel FILE")
    most, coherence = _MOST_COHERENCE, 1
    if doppler:
        most = min(most, _MOST_MOVING_ENTRIES // (num_rx * num_tx))
        coherence = math.ceil(min(1 / doppler, most))
    if args.coherence is not None:
        coherence = integer("--coherence", args.coherence, 1, most)
    return Scenario(
        num_tx,
        num_rx,
        canonical_name(args.constellation),
        args.iterations,
        args.effort,
        coherence,
        **options.fading_from(args),  # type: ignore[arg-type]
        doppler=doppler,
        csi_error=real("--csi-error", args.csi_error, 0),
        matrices=None if matrices is None else matrices.astype("complex64"),
        seed=integer("--seed", args.seed, 0),
    )


def _goal(args: argparse.Namespace) -> Goal:
    names = " ".join(args.methods).replace(",", " ").replace("-", "_").lower().split() or [""]
    return Goal(
        tuple(dict.fromkeys(choice("--methods", name, METHODS) for name in names)),
        tuple(options.snrs_from(args)),
        integer("--errors", args.errors, 1),
        integer("--max-vectors", args.max_vectors, 1),
    )


def _threads(args: argparse.Namespace) -> int:
    if args.workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    if args.scheduler is not None:
        raise ValueError("--workers counts local threads; with --scheduler, the cluster decides")
    return integer("--workers", args.workers, 1, _MOST_WORKERS)


def _cache_file(settings: dict[str, Any]) -> Path:
    folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "bpring")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(f"cannot keep finished work in {folder}; give --checkpoint FILE") from error
    # Every release names the file as the first did, so that an upgrade loses no work.
    name = json.dumps(settings | {"version": "0.1.0"})
    return folder / f"ber-{hashlib.sha256(name.encode()).hexdigest()[:16]}.jsonl"
