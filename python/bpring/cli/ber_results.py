"""A finished sweep as a table, JSON, CSV and a plot."""

import argparse
import csv
import json
import sys
import textwrap
from pathlib import Path
from typing import Any

from ..analysis.sweep.runner import Point, Sweep
from ..analysis.sweep.scenario import Scenario
from ..analysis.tally import CONFIDENCE
from ..detection.routes import route_label, route_note
from ..io.atomic import replacing
from .analysis_options import FORMAT_VERSION, print_table

_COLUMNS = (
    ("method", "{label}"),
    ("SNR dB", "{snr_db:g}"),
    ("BER", "{ber:.2e}"),
    (f"{CONFIDENCE:.0%} interval", "{ber_low:.2e} to {ber_high:.2e}"),
    ("information", "{information:.4f}"),
    (f"{CONFIDENCE:.0%} interval", "{information_low:.4f} to {information_high:.4f}"),
    ("errors", "{errors}"),
    ("vectors", "{vectors}"),
)


def print_notes(scenario: Scenario, sweep: Sweep) -> None:
    """Says where the counts will not simply be those of the method named, as it stands."""
    for method in dict.fromkeys(point.method for point in sweep.points):
        points = [point for point in sweep.points if point.method == method]
        kept = [point for point in points if point.revision != scenario.revision(method)]
        restarted = [point for point in points if point.restarted]
        notes = [route_note(method, scenario.route(method))]
        if kept:
            what = " (revision 1 is not the ring)" * (method == "ring_refined")
            notes.append(
                f"{method} at {_snrs(kept)} is kept from another revision{what}; "
                "to measure this one, name a new checkpoint"
            )
        if restarted:
            notes.append(
                f"{method} at {_snrs(restarted)} starts afresh, as its stored batches are from "
                "another revision; they stay in the checkpoint"
            )
        for note in filter(None, notes):
            print(f"note: {note}", file=sys.stderr)


def _snrs(points: list[Point]) -> str:
    return ", ".join(f"{point.snr_db:g}" for point in points) + " dB"


def publish(
    args: argparse.Namespace, settings: dict[str, Any], scenario: Scenario, sweep: Sweep
) -> None:
    rows = [_row(point, scenario, sweep.met_errors(point)) for point in sweep.points]
    labelled = [row | {"label": route_label(row["method"], row["route"])} for row in rows]
    title = _title(args, settings)
    if args.json:
        head = {"format_version": FORMAT_VERSION, "settings": settings, "confidence": CONFIDENCE}
        print(json.dumps(head | {"points": rows}))
    else:
        print(title)
        print_table([(name, [form.format(**row) for row in labelled]) for name, form in _COLUMNS])
    if args.csv:
        with replacing(args.csv) as path, open(path, "w", newline="", encoding="utf-8") as file:
            # Version 1's columns keep their places.
            *first, route, revision = rows[0]
            columns = [*first, "format_version", route, revision]
            writer = csv.DictWriter(file, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(row | {"format_version": FORMAT_VERSION} for row in rows)
    if args.plot:
        from ..analysis import plots  # Matplotlib is slow to load.

        with plots.figure(args.plot, rows=2, height=4.8) as (upper, lower):
            # A dollar sign in a file's name would start mathematics.
            upper.set_title(textwrap.fill(title, 46).replace("$", r"\$"))
            plots.draw_sweep(upper, labelled, "ber")
            plots.draw_sweep(lower, labelled, "information")
            upper.set_xlim(lower.get_xlim())


def _row(point: Point, scenario: Scenario, met_errors: bool) -> dict[str, Any]:
    tally = point.tally
    is_current = point.revision == scenario.revision(point.method)
    row: dict[str, Any] = {"method": point.method, "snr_db": point.snr_db}
    for name, estimate in ("ber", tally.ber), ("information", tally.information):
        row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return row | {
        "errors": int(tally.errors.sum),
        "bursts": tally.bursts,
        "bits": tally.bits,
        "vectors": tally.blocks * scenario.coherence,
        "stopped_by": "errors" if met_errors else "max_vectors",
        "route": scenario.route(point.method) if is_current else f"revision {point.revision}",
        "revision": point.revision,
    }


def _title(args: argparse.Namespace, settings: dict[str, Any]) -> str:
    name = settings["constellation"].upper()
    parts = [f"{settings['num_tx']} streams, {settings['num_rx']} antennas", name]
    if args.channel:
        parts.append(Path(args.channel).name)
    else:
        parts.append(f"Rician K = {settings['k_factor']:g}" if settings["k_factor"] else "Rayleigh")
    extras = {
        "tx_correlation": "tx correlation",
        "rx_correlation": "rx correlation",
        "doppler": "Doppler",
        "csi_error": "CSI error",
    }
    parts += [f"{label} {settings[key]:g}" for key, label in extras.items() if settings[key]]
    return ", ".join(parts)
