"""Check the whole set-up, and give the remedy for each fault. It changes nothing."""

import argparse
import json
from collections.abc import Iterator
from pathlib import Path

from mcss_gate.attribution import Kind
from mcss_gate.cli import options
from mcss_gate.cli.terminal import say
from mcss_gate.doctor import agents, git_hooks, receipts
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.doctor.settings import Settings
from mcss_gate.errors import GitError
from mcss_gate.files import is_work_tree
from mcss_gate.git.repository import OLDEST_GIT, Repository, git_version
from mcss_gate.inputs import paths
from mcss_gate.reports.wording import counted
from mcss_gate.wiring import Choices, service_for

EPILOGUE = "Exit status: 0 the gate can do its job, warnings included; 2 it cannot."
_LABELS = {"ok": "ok", "warning": "WARNING", "fault": "FAULT"}


def configure(parser: argparse.ArgumentParser) -> None:
    options.add_sources(parser)
    parser.add_argument("--format", choices=("text", "json"), default="text", help="default: text")


def run(arguments: argparse.Namespace) -> int:
    checks = list(dict.fromkeys(_checks(options.choices(arguments), paths.root_for([]))))
    faults = sum(check.state == "fault" for check in checks)
    if arguments.format == "json":
        print(json.dumps([check._asdict() for check in checks], indent=2))
    else:
        for state, subject, text, remedy in checks:
            say(f"{_LABELS[state]:<9}{subject:<10}{text}")
            if remedy:
                say(f"{'':<19}{remedy}")
        say(f"{counted(faults, 'fault')}." if faults else "The gate can do its job.")
    return 2 if faults else 0


def _checks(choices: Choices, root: Path) -> Iterator[Check]:
    selection, repository = paths.on_disk([], root), None
    try:
        yield ok("git", git_version())
    except GitError as error:
        yield fault("git", error, "Install git {}.{} or later.".format(*OLDEST_GIT))
    else:
        try:
            if is_work_tree(root):
                selection = selection._replace(known_paths=Repository(root).index().keys)
                repository = Repository(root)
            else:
                yield warning(
                    "git", f"{root} is in no repository", "Run this in one, for its hooks."
                )
        except GitError as error:
            yield fault("git", error, "Mend that, until `git status` works here.")
    tracked = selection.known_paths
    settings = Settings(
        choices, selection._replace(known_paths=lambda: [*tracked(), *_names_in(root)])
    )
    yield from settings.checks()
    yield from git_hooks.checks(repository, settings.policy) if repository else ()
    yield from agents.checks(
        root,
        Kind.WATERMARK not in settings.policy.kinds and not service_for(choices, settings.policy),
    )
    yield from receipts.store_checks()
    yield from receipts.service_checks(choices, settings.policy)


def _names_in(folder: Path) -> list[str]:
    return [each.name for each in folder.iterdir()]
