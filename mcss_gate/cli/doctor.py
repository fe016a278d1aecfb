"""Check the whole set-up, and give the remedy for each fault. It changes nothing."""

import argparse
import json

from mcss_gate.cli import options
from mcss_gate.doctor.check import Check
from mcss_gate.doctor.everything import all_checks
from mcss_gate.inputs import paths
from mcss_gate.reports.wording import counted
from mcss_gate.terminal import say

EPILOGUE = "Exit status: 0 the gate can do its job, warnings included; 2 it cannot."
_LABELS = {"ok": "ok", "warning": "WARNING", "fault": "FAULT"}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_sources(parser)
    parser.add_argument("--format", choices=("text", "json"), default="text", help="default: text")


def run(arguments: argparse.Namespace) -> int:
    checks = all_checks(options.choices(arguments), paths.root_for([]))
    if arguments.format == "json":
        print(json.dumps([check._asdict() for check in checks], indent=2))
    else:
        show(checks)
    return 2 if any(check.state == "fault" for check in checks) else 0


def show(checks: list[Check]) -> None:
    """With the verdict last."""
    for state, subject, text, remedy in checks:
        say(f"{_LABELS[state]:<9}{subject:<10}{text}")
        if remedy:
            say(f"{'':<19}{remedy}")
    faults = sum(check.state == "fault" for check in checks)
    say(f"{counted(faults, 'fault')}." if faults else "The gate can do its job.")
