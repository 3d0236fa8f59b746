"""A finished sweep as a table, JSON, CSV and a plot."""

import argparse
import csv
import json
import textwrap
from pathlib import Path
from typing import Any

from ..analysis.sweep.runner import Point, Sweep
from ..analysis.tally import CONFIDENCE
from ..io.atomic import replacing
from .analysis_options import FORMAT_VERSION, print_table

_COLUMNS = (
    ("method", "{method}"),
    ("SNR dB", "{snr_db:g}"),
    ("BER", "{ber:.2e}"),
    (f"{CONFIDENCE:.0%} interval", "{ber_low:.2e} to {ber_high:.2e}"),
    ("information", "{information:.4f}"),
    (f"{CONFIDENCE:.0%} interval", "{information_low:.4f} to {information_high:.4f}"),
    ("errors", "{errors}"),
    ("vectors", "{vectors}"),
)


def publish(args: argparse.Namespace, settings: dict[str, Any], sweep: Sweep) -> None:
    rows = [_row(point, settings["coherence"], sweep.met_errors(point)) for point in sweep.points]
    title = _title(args, settings)
    if args.json:
        head = {"format_version": FORMAT_VERSION, "settings": settings, "confidence": CONFIDENCE}
        print(json.dumps(head | {"points": rows}))
    else:
        print(title)
        print_table([(name, [form.format(**row) for row in rows]) for name, form in _COLUMNS])
    if args.csv:
        with replacing(args.csv) as path, open(path, "w", newline="", encoding="utf-8") as file:
            writer = csv.DictWriter(file, [*rows[0], "format_version"], lineterminator="\n")
            writer.writeheader()
            writer.writerows(row | {"format_version": FORMAT_VERSION} for row in rows)
    if args.plot:
        from ..analysis import plots  # Matplotlib is slow to load.

        with plots.figure(args.plot, rows=2, height=4.8) as (upper, lower):
            # A dollar sign in a file's name would start mathematics.
            upper.set_title(textwrap.fill(title, 46).replace("$", r"\$"))
            plots.draw_sweep(upper, rows, "ber")
            plots.draw_sweep(lower, rows, "information")
            upper.set_xlim(lower.get_xlim())


def _row(point: Point, coherence: int, met_errors: bool) -> dict[str, Any]:
    tally = point.tally
    row: dict[str, Any] = {"method": point.method, "snr_db": point.snr_db}
    for name, estimate in ("ber", tally.ber), ("information", tally.information):
        row |= {name: estimate.value, f"{name}_low": estimate.low, f"{name}_high": estimate.high}
    return row | {
        "errors": int(tally.errors.sum),
        "bursts": tally.bursts,
        "bits": tally.bits,
        "vectors": tally.blocks * coherence,
        "stopped_by": "errors" if met_errors else "max_vectors",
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
