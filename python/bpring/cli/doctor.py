"""`bpring doctor`: reports on the installation, and gives the fix for each problem."""

import argparse
import json
from dataclasses import asdict

from ..install.companion import register, unregister
from ..install.findings import examine

EXAMPLE = "bpring doctor --register"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--register", action="store_true", help="add our blocks to Companion")
    action.add_argument("--unregister", action="store_true", help="take them out again")
    parser.add_argument("--json", action="store_true", help="print JSON instead of a table")


def run(args: argparse.Namespace) -> int:
    if args.unregister:
        print(f"removed {unregister()} links to block definitions")
        return 0
    if args.register:
        register()
    findings = examine()
    if args.json:
        print(
            json.dumps({"format_version": 1, "findings": [asdict(finding) for finding in findings]})
        )
    else:
        for finding in findings:
            print(f"{finding.status:<8}{finding.subject:<17}{finding.detail}")
            if finding.fix:
                print(f"{'':<8}{'':<17}fix: {finding.fix}")
    return int(any(finding.status == "problem" for finding in findings))
