"""All checks of one repository and this machine."""

from collections.abc import Iterator
from pathlib import Path

from mcss_gate.attribution import Kind
from mcss_gate.doctor import agents, git_hooks, notes, receipts, workflow
from mcss_gate.doctor.check import Check, fault, ok, warning
from mcss_gate.doctor.settings import Settings
from mcss_gate.errors import GitError
from mcss_gate.files import is_work_tree
from mcss_gate.git.repository import OLDEST_GIT, Repository, git_version
from mcss_gate.inputs import paths
from mcss_gate.wiring import Choices, service_for


def all_checks(choices: Choices, root: Path, runs_hooks: bool) -> list[Check]:
    return list(dict.fromkeys(_checks(choices, root, runs_hooks)))


def _checks(choices: Choices, root: Path, runs_hooks: bool) -> Iterator[Check]:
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
    if repository:
        service = service_for(choices, settings.policy)
        yield from git_hooks.checks(repository, settings.policy, runs_hooks)
        yield from workflow.checks(repository, settings.policy, service)
        yield from notes.checks(repository, settings.policy)
    yield from agents.checks(
        root,
        Kind.WATERMARK not in settings.policy.kinds and not service_for(choices, settings.policy),
    )
    yield from receipts.store_checks()
    yield from receipts.service_checks(choices, settings.policy)


def _names_in(folder: Path) -> list[str]:
    return [each.name for each in folder.iterdir()]
