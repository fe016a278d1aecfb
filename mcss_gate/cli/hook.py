"""Scan as a git hook. pre-commit, prek and the scripts in hooks/ call this."""

import argparse
import os
import sys
from collections.abc import Iterator
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.cli.reporting import report
from mcss_gate.errors import GateError
from mcss_gate.gate.result import ScanResult
from mcss_gate.inputs import changes, hooks
from mcss_gate.inputs.repository import Repository
from mcss_gate.inputs.selection import Selection
from mcss_gate.wiring import judge


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "words", nargs="*", metavar="ARG", help="what git or the framework passes to the hook"
    )
    parser.add_argument(
        "--stage",
        choices=("pre-commit", "commit-msg", "pre-push", "pre-receive"),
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
    return report(arguments, lambda: _scan(arguments))


def _scan(arguments: argparse.Namespace) -> ScanResult:
    choices = options.choices(arguments)
    with Repository.around(Path.cwd()) as repository:
        selections = _selections(arguments.stage, arguments.words, repository)
        return ScanResult.joined([judge(choices, s, lazily=True) for s in selections])


def _selections(stage: str, words: list[str], repository: Repository) -> Iterator[Selection]:
    if stage == "pre-commit":
        yield hooks.named_files(repository, words)
    elif stage == "commit-msg":
        if len(words) != 1:
            raise GateError("the commit-msg hook takes one argument, the message's file")
        yield changes.staged(repository, Path(words[0]).read_bytes().decode(errors="replace"))
    elif stage == "pre-receive":
        yield from hooks.received(repository, _refs())
    elif words:
        yield from hooks.pushed(repository, words[0], _refs())
    else:
        yield hooks.framework_range(repository) or changes.commit_range(repository, None, "HEAD")


def _refs() -> list[str]:
    return sys.stdin.buffer.read().decode(errors="replace").split("\n")
