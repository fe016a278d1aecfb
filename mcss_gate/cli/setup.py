"""Set this repository up: agents' hooks, git's hooks, a policy, a workflow and the notes.

It asks nothing and overwrites nothing. In a colleague's clone it changes no file of the project.
"""

import argparse
from pathlib import Path

from mcss_gate.agents import NAMES
from mcss_gate.cli import doctor
from mcss_gate.connection import check_address
from mcss_gate.doctor.everything import all_checks
from mcss_gate.errors import GateError
from mcss_gate.files import enclosing_repository
from mcss_gate.git.repository import Repository
from mcss_gate.setup import steps, undoing
from mcss_gate.terminal import say
from mcss_gate.wiring import Choices

EPILOGUE = "Exit status: 0 all that could be done is done; 2 it could not go on."


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--agent",
        action="append",
        default=[],
        choices=NAMES,
        metavar="NAME",
        help=f"this one, in place of those that are found: {', '.join(NAMES)}; may be repeated",
    )
    add("--service", metavar="URL", help="agents send their receipts there too, and CI asks it")
    add("--dry-run", action="store_true", help="show what it would do")
    add("--undo", action="store_true", help="undo its changes to this clone, except committed ones")


def run(arguments: argparse.Namespace) -> int:
    if enclosing_repository(Path.cwd()) is None:
        raise GateError("this folder is in no git repository; run `git init`, or go to one")
    if arguments.undo and (arguments.agent or arguments.service):
        raise GateError("--undo takes back all of it, so it takes neither --agent nor --service")
    if arguments.service:
        check_address(arguments.service)
    with Repository.around(Path.cwd()) as repository:
        if arguments.undo:
            changed, left = undoing.undo(repository, arguments.dry_run)
        else:
            names = list(dict.fromkeys(arguments.agent))
            changed, left = steps.set_up(repository, names, arguments.service, arguments.dry_run)
    if not changed:
        say("There is nothing to undo." if arguments.undo else "There is nothing to change.")
    _list("It would change:" if arguments.dry_run else "Changed:", changed)
    _list("Left to you:", left)
    if not (arguments.dry_run or arguments.undo):
        checks = all_checks(Choices(), repository.root, runs_hooks=False)
        problems = (check for check in checks if check.state != "ok")
        doctor.show([each for each in problems if not any(each.text in line for line in left)])
        say("Run `mcss-gate doctor` at any time to see that git's hooks reach the gate.")
    return 0


def _list(title: str, lines: list[str]) -> None:
    for line in (title, *(f"  {each}" for each in lines), "") if lines else ():
        say(line)
