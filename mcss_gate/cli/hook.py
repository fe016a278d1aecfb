"""Scan as a git hook. pre-commit, prek and the scripts in hooks/ call this."""

import argparse
import os
from pathlib import Path

from mcss_gate.cli import options
from mcss_gate.cli.reporting import report
from mcss_gate.errors import GateError
from mcss_gate.githooks.disclose import disclose
from mcss_gate.githooks.stages import scan_at
from mcss_gate.githooks.watching import lost_hook_warning
from mcss_gate.terminal import complain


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
    if warning := lost_hook_warning(arguments.stage):
        complain(warning)
    choices = options.choices(arguments)
    return report(arguments, lambda: scan_at(arguments.stage, arguments.words, choices))
