"""Find which repositories hold code from which model, under what terms, and since when.

It reads each repository's default branch, as committed.
"""

import argparse
from functools import cache
from pathlib import Path

from mcss_gate import wiring
from mcss_gate.audit.judging import Means
from mcss_gate.audit.mapping import Orders
from mcss_gate.audit.receipts import ReceiptSearch
from mcss_gate.audit.result import AuditResult
from mcss_gate.audit.run import Audit
from mcss_gate.audit.shares import Evidence
from mcss_gate.audit.targets import find_targets
from mcss_gate.cli import options
from mcss_gate.cli.terminal import complain, say
from mcss_gate.config.files import read_config
from mcss_gate.config.fitting import Catalogue
from mcss_gate.config.policy import Policy, parse_policy
from mcss_gate.errors import GateError, MissingKeyError
from mcss_gate.gate.detector import Detector
from mcss_gate.gate.result import Status
from mcss_gate.gate.workers import available_cores
from mcss_gate.reports.wording import counted
from mcss_gate.watermark.schemes.keys import Extras

EPILOGUE = """examples:
  mcss-gate audit . --declared --no-watermarks --output report
  mcss-gate audit clones/ --output report
  mcss-gate audit repositories.txt --history --policy organisation.yaml --output report

After an interruption, the same command resumes.
Exit status: 0 passed, warnings included; 1 a policy blocks; 2 something was not scanned."""

_MOST_CAUSES = 20
_WHOLE_COMMITS = (
    "A trailer credits its whole commit. That overstates the commit and understates the repository."
)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "repositories",
        nargs="+",
        metavar="REPO",
        help="a repository, a git URL, a folder of clones, or a list: lines, CSV or gh's output",
    )
    add("--output", required=True, metavar="DIR", help="the folder for the reports")
    add("--declared", action="store_true", help="follow what commits declare to today's lines")
    add("--no-watermarks", action="store_true", help="look for no marks, which needs no key")
    add("--history", action="store_true", help="date each mark, and find removed ones too")
    add("--scheduler", metavar="ADDRESS", help="fetch and read on this Dask cluster")
    options.add_detection(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.history and arguments.no_watermarks:
        raise GateError("--history follows watermarks, so it cannot go with --no-watermarks")
    choices = options.choices(arguments)
    text = read_config(Path(choices.policy), "policy") if choices.policy else None
    policy = None if text is None else parse_policy(text, arguments.policy)
    detector = None if arguments.no_watermarks else _detector(choices, policy or Policy())
    receipts = _receipts(choices, policy or Policy(), detector)
    orders = Orders(
        with_history=arguments.history,
        extras=Extras.NONE if detector is None else detector.extras,
        policy=text,
        no_cache=choices.no_cache,
        jobs=choices.jobs or available_cores(),
        with_watermarks=detector is not None,
        with_receipts=receipts is not None,
        with_declared=arguments.declared,
    )
    if not orders.evidence:
        raise GateError("there are no receipts, so this would look for nothing; add --declared")
    targets = find_targets(arguments.repositories, complain)
    if not targets:
        raise GateError("the list names no repository")
    audit = Audit(Path(arguments.output), orders, Means(detector, receipts, policy))
    result = audit.run(targets, arguments.scheduler)
    if audit.resumed:
        say(f"Resumed: an interrupted audit had read {audit.resumed:,} of {len(targets):,}.")
    _list_causes(result)
    _summarise(result)
    say(f"Outcome: {result.outcome}. Open {Path(arguments.output, 'audit.html')}")
    return result.outcome.exit_status


def _detector(choices: wiring.Choices, policy: Policy) -> Detector:
    try:
        return wiring.detector_for(choices, None, policy)
    except MissingKeyError as error:
        raise MissingKeyError(f"{error}. With --declared --no-watermarks it needs no key") from None


def _receipts(
    choices: wiring.Choices, policy: Policy, detector: Detector | None
) -> ReceiptSearch | None:
    @cache
    def catalogue() -> Catalogue:
        return (detector or wiring.detector_for(choices, None, policy)).catalogue or ()

    notes: list[str] = []
    archives = wiring.archives_for(choices, policy, notes)
    for note in notes:
        complain(note)
    return ReceiptSearch(archives, catalogue, choices.no_cache) if archives else None


def _list_causes(result: AuditResult) -> None:
    causes = [f"{each.name}: not read: {each.error}" for each in result.unread]
    for each in result.repositories:
        causes += [f"{each.name}: not scanned: {item}" for item in each.unscanned]
        unread = each.declared.declarations.unread_notes if each.declared else ()
        causes += [f"{each.name}: {cause}" for cause in unread if cause in each.notes]
    for cause in causes[:_MOST_CAUSES]:
        complain(cause)
    if len(causes) > _MOST_CAUSES:
        complain(f"{len(causes) - _MOST_CAUSES:,} more causes are in the reports")


def _summarise(result: AuditResult) -> None:
    total = len(result.repositories)
    files = counted(sum(each.living_files for each in result.repositories), "file")
    living = counted(result.living_lines, "line")
    read = total - len(result.unread)
    say(f"Repositories read: {read:,} of {total:,}, with {files} and {living} of Python.")
    if Evidence.WATERMARK in result.evidence:
        _summarise_marks(result)
    if Evidence.RECEIPT in result.evidence:
        lines = counted(result.share(Evidence.RECEIPT).lines, "line")
        say(f"Receipts: {len(result.receipts):,}, on {lines}.")
    if Evidence.DECLARED in result.evidence:
        commits = counted(sum(each.commits for each in result.declared), "commit")
        lines = counted(result.share(Evidence.DECLARED).lines, "line")
        say(f"Declared: {commits}, with {lines} of Python alive today.")
        say(_WHOLE_COMMITS)


def _summarise_marks(result: AuditResult) -> None:
    if excluded := result.files[Status.EXCLUDED]:
        say(f"Left out by a policy, or as submodules: {counted(excluded, 'file')}.")
    present = [holding for holding in result.holdings if holding.is_still_there]
    holders = len({holding.repository for holding in present})
    found = f"{len(present):,}, in {holders:,} of the repositories" if present else "none"
    say(f"Watermark findings: {found}.")
    if removed := len(result.holdings) - len(present):
        say(f"Only in history or on other branches: {counted(removed, 'finding')}.")
