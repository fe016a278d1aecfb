"""Find which repositories hold code from which model, under what terms, and since when.

It reads each repository as committed: its default branch, or the version that --ref names.
"""

import argparse
import os
import re
import time
from itertools import compress
from pathlib import Path

from mcss_gate import wiring
from mcss_gate.attribution import Kind, moment
from mcss_gate.audit.judging import Coordinator
from mcss_gate.audit.mapping import AuditOptions
from mcss_gate.audit.result import AuditResult, Stamp
from mcss_gate.audit.run import Audit
from mcss_gate.audit.targets import find_targets
from mcss_gate.cli import options
from mcss_gate.config.files import read_config
from mcss_gate.config.policy import Policy
from mcss_gate.config.policy_file import parse_policy
from mcss_gate.coverage import Coverage, Status
from mcss_gate.errors import GateError, MissingKeyError
from mcss_gate.finders.workers import available_cores
from mcss_gate.notices import Topic
from mcss_gate.reports.wording import counted
from mcss_gate.terminal import complain, say
from mcss_gate.watermark.schemes.keys import Extras

EPILOGUE = """examples:
  mcss-gate audit . --declared --no-watermarks --output report
  mcss-gate audit . --declared --ref v2.0 --languages all --compare v1/audit.json --output v2
  mcss-gate audit repositories.txt --history --policy organisation.yaml --output report

After an interruption, the same command resumes.
Exit status: 0 passed, warnings included; 1 a policy blocks; 2 something was not scanned."""

_MOST_CAUSES = 20
_WORTH_SAYING = (Topic.UNREAD_NOTE, Topic.DEAD_SETTING, Topic.SCOPE)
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
    add("--ref", metavar="REF", help="a tag, branch or commit; a list may give one for each")
    add("--languages", choices=("python", "all"), default="python", help="(default: python)")
    add("--compare", metavar="FILE", help="say what is new since this earlier audit.json")
    add("--declared", action="store_true", help="follow what commits declare to today's lines")
    add("--no-watermarks", action="store_true", help="look for no marks, which needs no key")
    add("--history", action="store_true", help="date each mark, and find removed ones too")
    add(
        "--no-follow",
        action="store_true",
        help="credit each line to the commit that last changed it, as version 1.2 did",
    )
    add("--scheduler", metavar="ADDRESS", help="fetch and read on this Dask cluster")
    options.add_detection(parser)


def run(arguments: argparse.Namespace) -> int:
    if arguments.history and arguments.no_watermarks:
        raise GateError("--history follows watermarks, so it cannot go with --no-watermarks")
    if arguments.ref == "":
        raise GateError("--ref is empty")
    choices = options.choices(arguments)
    text = read_config(Path(choices.policy), "policy") if choices.policy else None
    policy = None if text is None else parse_policy(text, arguments.policy)
    detector = no_key = None
    try:
        if not arguments.no_watermarks and Kind.WATERMARK in (policy or Policy()).kinds:
            detector = wiring.detector_for(choices, None, policy or Policy())
    except MissingKeyError as error:  # each repository's own policy may yet do without
        no_key = MissingKeyError(f"{error}. With --declared --no-watermarks it needs no key")
    told = Coverage()
    receipts = wiring.receipt_sources(choices, None, policy or Policy(), detector, told)
    for note in told.notes:
        complain(note.text)
    if not (kinds := tuple(compress(Kind, (detector, receipts, arguments.declared)))):
        raise no_key or GateError(
            "there are no receipts, so this would look for nothing; add --declared"
        )
    extras = Extras.NONE if detector is None else detector.extras
    jobs = choices.jobs or available_cores()
    asked = AuditOptions(
        arguments.history,
        extras,
        text,
        choices.no_cache,
        jobs,
        kinds,
        arguments.languages == "all",
        follows=not arguments.no_follow,
        uses_store=bool(receipts) and not arguments.scheduler,
    )
    targets = find_targets(arguments.repositories, complain, arguments.ref)
    if not targets:
        raise GateError("the list names no repository")
    audit = Audit(
        Path(arguments.output),
        asked,
        Coordinator(detector, receipts, policy, text, choices.no_cache, no_key),
        _stamp(arguments),
    )
    result = audit.run(targets, arguments.scheduler, arguments.compare)
    if no_key and len(result.unread) == len(targets):
        complain(str(no_key))
    if audit.resumed:
        say(f"Resumed: an interrupted audit had read {audit.resumed:,} of {len(targets):,}.")
    _list_causes(result)
    _summarise(result)
    say(f"Outcome: {result.outcome}. Open {Path(arguments.output, 'audit.html')}")
    return result.outcome.exit_status


def _stamp(arguments: argparse.Namespace) -> Stamp:
    """SOURCE_DATE_EPOCH fixes the time, so that two runs give the same bytes."""
    fixed = os.environ.get("SOURCE_DATE_EPOCH", "")
    words = [f"--ref {arguments.ref}"] * bool(arguments.ref) + [
        f"--languages {arguments.languages}"
    ]
    flags = ["declared", "no_watermarks", "no_follow", "history"]
    flags += ["policy", "keyring", "service", "compare"]
    words += (f"--{name.replace('_', '-')}" for name in flags if getattr(arguments, name))
    return Stamp(moment(int(fixed) if re.fullmatch(r"[0-9]{1,11}", fixed) else time.time()), words)


def _list_causes(result: AuditResult) -> None:
    causes = [*result.errors, *(f"{each.name}: not read: {each.error}" for each in result.unread)]
    for each in result.repositories:
        causes += [f"{each.name}: not scanned: {item}" for item in each.unscanned]
        causes += [f"{each.name}: {n}" for n in each.notes if n.topic in _WORTH_SAYING]
    for cause in causes[:_MOST_CAUSES]:
        complain(cause)
    if len(causes) > _MOST_CAUSES:
        complain(f"{len(causes) - _MOST_CAUSES:,} more causes are in the reports")


def _summarise(result: AuditResult) -> None:
    total = len(result.repositories)
    files = counted(result.breakdown.total.files, "file")
    living = counted(result.living_lines, "line")
    read = total - len(result.unread)
    language = "" if result.all_languages else " of Python"
    say(f"Repositories read: {read:,} of {total:,}, with {files} and {living}{language}.")
    if result.left_out.files:
        say(f"Left out, without --languages all: {result.left_out}.")
    if Kind.WATERMARK in result.evidence:
        _summarise_marks(result)
    if Kind.RECEIPT in result.evidence:
        lines = counted(result.share(Kind.RECEIPT).lines, "line")
        say(f"Receipts: {len(result.receipts):,}, on {lines}.")
    if Kind.DECLARED in result.evidence:
        commits = counted(sum(each.commits for each in result.declared), "commit")
        lines = counted(result.share(Kind.DECLARED).lines, "line")
        exact = sum(each.noted_lines for each in result.declared)
        say(f"Declared: {commits}, with {lines}{language} alive today; {exact:,} by notes.")
        say(_WHOLE_COMMITS)
    if breaches := result.breaches():
        say(f"Breaches of the policy: {len(breaches):,}.")
    if result.comparison and not result.comparison["error"]:
        new = (
            (name, len(result.comparison[f"new_{name}"]))
            for name in ("providers", "models", "breaches")
        )
        say(f"New since {result.comparison['date']}: {', '.join(f'{n} {c:,}' for n, c in new)}.")
        for caveat in result.comparison["caveats"]:
            say(caveat)


def _summarise_marks(result: AuditResult) -> None:
    if excluded := result.files[Status.EXCLUDED]:
        say(f"Left out by a policy, or as submodules: {counted(excluded, 'file')}.")
    present = [mark for mark in result.marks if mark.is_still_there]
    holders = len({mark.repository for mark in present})
    found = f"{len(present):,}, in {holders:,} of the repositories" if present else "none"
    say(f"Watermark findings: {found}.")
    if removed := len(result.marks) - len(present):
        say(f"Only in history or on other branches: {counted(removed, 'finding')}.")
