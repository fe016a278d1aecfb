"""Find which repositories hold code from which model, under what terms, and since when.

It reads each repository's default branch, as committed.
"""

import argparse
from pathlib import Path

from mcss_gate import wiring
from mcss_gate.audit.mapping import Orders
from mcss_gate.audit.result import AuditResult
from mcss_gate.audit.run import Audit
from mcss_gate.audit.targets import find_targets
from mcss_gate.cli import options
from mcss_gate.cli.terminal import complain, say
from mcss_gate.config.files import read_config
from mcss_gate.config.policy import Policy, parse_policy
from mcss_gate.errors import GateError
from mcss_gate.gate.result import Status
from mcss_gate.gate.workers import available_cores
from mcss_gate.reports.wording import counted

EPILOGUE = """examples:
  mcss-gate audit clones/ --output report
  mcss-gate audit repositories.txt --history --policy organisation.yaml --output report

After an interruption, the same command resumes.
Exit status: 0 passed, warnings included; 1 a policy blocks; 2 something was not scanned."""

_MOST_CAUSES = 20


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "repositories",
        nargs="+",
        metavar="REPO",
        help="a repository, a git URL, a folder of clones, or a list: lines, CSV or gh's output",
    )
    add("--output", required=True, metavar="DIR", help="the folder for the reports")
    add("--history", action="store_true", help="date each mark, and find removed ones too")
    add("--scheduler", metavar="ADDRESS", help="fetch and read on this Dask cluster")
    options.add_detection(parser)


def run(arguments: argparse.Namespace) -> int:
    choices = options.choices(arguments)
    text = read_config(Path(choices.policy), "policy") if choices.policy else None
    policy = None if text is None else parse_policy(text, arguments.policy)
    detector = wiring.detector_for(choices, None, policy or Policy())
    targets = find_targets(arguments.repositories, complain)
    if not targets:
        raise GateError("the list names no repository")
    jobs = choices.jobs or available_cores()
    orders = Orders(arguments.history, detector.needs_pools, text, choices.no_cache, jobs)
    audit = Audit(Path(arguments.output), orders, detector, policy)
    result = audit.run(targets, arguments.scheduler)
    if audit.resumed:
        say(f"Resumed: an interrupted audit had read {audit.resumed:,} of {len(targets):,}.")
    _summarise(result, Path(arguments.output))
    return result.outcome.exit_status


def _summarise(result: AuditResult, output: Path) -> None:
    causes = [f"{each.name}: not read: {each.error}" for each in result.unread]
    causes += [
        f"{r.name}: not scanned: {item}" for r in result.repositories for item in r.unscanned
    ]
    for cause in causes[:_MOST_CAUSES]:
        complain(cause)
    if len(causes) > _MOST_CAUSES:
        complain(f"{len(causes) - _MOST_CAUSES:,} more causes are in the reports")
    present = [holding for holding in result.holdings if holding.is_still_there]
    read = len(result.repositories) - len(result.unread)
    files = result.files
    scanned = files[Status.ATTRIBUTED] + files[Status.NO_MARK] + files[Status.TOO_SMALL]
    total = len(result.repositories)
    say(f"Repositories read: {read:,} of {total:,}, with {counted(scanned, 'file')}.")
    if excluded := files[Status.EXCLUDED]:
        say(f"Left out by a policy, or as submodules: {counted(excluded, 'file')}.")
    holders = len({holding.repository for holding in present})
    say(f"Findings: {len(present):,}, in {holders:,} of them." if present else "No findings.")
    if removed := len(result.holdings) - len(present):
        say(f"Only in history or on other branches: {counted(removed, 'finding')}.")
    say(f"Outcome: {result.outcome}. Open {output / 'audit.html'}")
