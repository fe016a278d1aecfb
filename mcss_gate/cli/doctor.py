"""Check the whole set-up, and give the remedy for each fault.

It has git run the hooks, to see that they reach the gate, but makes no commit and no push.
"""

import argparse
import json
from collections import Counter

from mcss_gate.cli import options
from mcss_gate.doctor.check import Check
from mcss_gate.doctor.everything import all_checks
from mcss_gate.inputs import paths
from mcss_gate.reports.wording import counted
from mcss_gate.terminal import say

EPILOGUE = "Exit status: 0 if there is no fault, even with warnings; 2 otherwise."
_LABELS = {"ok": "ok", "warning": "WARNING", "fault": "FAULT"}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_sources(parser)
    parser.add_argument("--format", choices=("text", "json"), default="text", help="default: text")


def run(arguments: argparse.Namespace) -> int:
    checks = all_checks(options.choices(arguments), paths.root_for([]), runs_hooks=True)
    if arguments.format == "json":
        print(json.dumps([check._asdict() for check in checks], indent=2))
    else:
        show(checks)
        say(_verdict(checks))
    return 2 if any(check.state == "fault" for check in checks) else 0


def show(checks: list[Check]) -> None:
    for state, subject, text, remedy in checks:
        say(f"{_LABELS[state]:<9}{subject:<10}{text}")
        if remedy:
            say(f"{'':<19}{remedy}")


def _verdict(checks: list[Check]) -> str:
    counts = Counter(check.state for check in checks)
    if counts["fault"]:
        return f"{counted(counts['fault'], 'fault')}."
    if counts["warning"]:
        return f"There are no faults, but see the {counted(counts['warning'], 'warning')} above."
    return "The gate can do its job."
