"""From a scan to its reports and its exit status."""

import argparse
import sys
from collections.abc import Callable
from pathlib import Path

from mcss_gate import reports
from mcss_gate.errors import GateError, GitError
from mcss_gate.files import replace_file
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs import settings
from mcss_gate.terminal import complain


def report(arguments: argparse.Namespace, scan: Callable[[], ScanResult]) -> int:
    """Reports are written even when the scan fails, so that none from an earlier run is trusted."""
    try:
        result = scan()
    except GateError as error:
        result = ScanResult.failed(error)
        if isinstance(error, GitError) and arguments.policy:
            result.tolerates_unscanned = settings.named_policy(arguments.policy).tolerates_unscanned
    to_terminal = arguments.output in (None, "-")
    for name, file in arguments.report + [(arguments.format, arguments.output)] * (not to_terminal):
        Path(file).parent.mkdir(parents=True, exist_ok=True)
        replace_file(Path(file), reports.render(result, name).encode())
    shown = arguments.format if to_terminal else "text"
    never_began = result.errors and not (result.trials or result.judged or result.notes)
    if shown != "text" or not never_began:
        sys.stdout.write(reports.render(result, shown))
    if never_began:
        passing = " (this passes only under `unscanned: warn`)" * result.tolerates_unscanned
        complain(f"not scanned: {'; '.join(map(str, result.errors))}{passing}")
    return result.outcome.exit_status
