"""Scan as a git hook. pre-commit, prek and the scripts in hooks/ call this."""

import argparse
import os
import sys
from collections.abc import Iterable
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.cli.disclose import disclose, settled_message
from mcss_gate.cli.reporting import report
from mcss_gate.errors import GateError, GitError
from mcss_gate.gate.result import Outcome, ScanResult
from mcss_gate.git.remotes import Remote
from mcss_gate.git.repository import Repository
from mcss_gate.inputs import changes, hooks, pushes
from mcss_gate.inputs.selection import Selection
from mcss_gate.wiring import scan


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", metavar="ARG", help="what git or the framework passes to the hook"
    )
    parser.add_argument(
        "--stage",
        choices=("pre-commit", "prepare-commit-msg", "commit-msg", "pre-push", "pre-receive"),
        default="pre-commit",
        help="which hook this is (default: pre-commit)",
    )
    options.add_detection(parser)
    options.add_verdict(parser)


def parse(parser: argparse.ArgumentParser, argv: list[str]) -> argparse.Namespace:
    """pre-commit puts no `--` before file names, and a file may be named like an option."""
    names = [word for word in argv if word.startswith("-") and os.path.lexists(word)]
    arguments = parser.parse_intermixed_args([word for word in argv if word not in names])
    arguments.words += [os.path.join(os.curdir, name) for name in names]
    return arguments


def run(arguments: argparse.Namespace) -> int:
    if arguments.stage == "prepare-commit-msg":
        if not arguments.words:
            raise GateError("the prepare-commit-msg hook needs the message's file")
        disclose(options.choices(arguments), Path(arguments.words[0]))
        return 0
    return report(arguments, lambda: _scan(arguments))


def _scan(arguments: argparse.Namespace) -> ScanResult:
    choices = options.choices(arguments)

    def judged(selections: Iterable[Selection]) -> ScanResult:
        return ScanResult.joined([scan(choices, each, lazily=True) for each in selections])

    stage, words = arguments.stage, arguments.words
    with Repository.around(Path.cwd()) as repository:
        if stage == "pre-commit":
            return judged([hooks.named_files(repository, words)])
        if stage == "commit-msg":
            if len(words) != 1:
                raise GateError("the commit-msg hook takes one argument, the message's file")
            message = settled_message(repository, Path(words[0]))
            return judged([changes.staged(repository, message)])
        if stage == "pre-receive":
            return judged(pushes.received(repository, _refs()))
        remote, refs = Remote(repository, pushes.remote_name(words)), _refs()
        try:
            result = judged(pushes.pushed(repository, remote, refs))
        except GitError:
            if not remote.ask():
                raise
        else:
            # Asking may cost a password, so it is kept for a push that would be refused.
            if result.outcome is Outcome.PASS or not remote.ask():
                return result
        return judged(pushes.pushed(repository, remote, refs))


def _refs() -> list[str]:
    if sys.stdin is None or sys.stdin.isatty():
        return []
    return list(filter(str.strip, sys.stdin.buffer.read().decode(errors="replace").split("\n")))
