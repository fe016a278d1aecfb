"""The whole of `setup`, and of its undoing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mcss_gate.agents import NAMES
from mcss_gate.agents.installing import Installation, launcher_path, launcher_users
from mcss_gate.connection import RECORDER_VARIABLE
from mcss_gate.errors import GateError
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.setup import agents, launcher, notes, project
from mcss_gate.setup.git_hooks import plan_hooks
from mcss_gate.setup.journal import Journal
from mcss_gate.setup.plan import Plan, shown


class Summary(NamedTuple):
    changed: list[str]
    left: list[str]
    """To the user."""


def set_up(
    repository: Repository, names: Sequence[str], service: str | None, is_dry: bool
) -> Summary:
    root, plan, journal = repository.root, Plan(), Journal(repository)
    may_edit_tree = not project.is_settled(repository)
    launcher.plan_launcher(common_git_folder(root), plan)
    project.plan_project(repository, service, may_edit_tree, plan)
    agents.plan_agents(names or agents.agents_here(), root, service, may_edit_tree, plan)
    plan_hooks(repository, plan, may_edit_tree, runs_installers=True)
    remotes = notes.plan_fetching(repository, plan)
    changed, left = list(_told(plan, root)), plan.left
    left += [f"Start your agents with a recorder's token in {RECORDER_VARIABLE}."] * bool(service)
    private = (Path(common_git_folder(root)), launcher_path().parents[1])
    paths = (each.path for each in plan.files if not any(map(each.path.is_relative_to, private)))
    if own := [shown(path, root) for path in paths if path.is_relative_to(root)]:
        left.append(f"Commit {', '.join(own)}. Each colleague then runs `mcss-gate setup`.")
    if is_dry:
        return Summary(changed + [f"The notes of {name} are fetched" for name in remotes], left)
    if journal.had_notes is None:
        journal.had_notes = bool(notes.refs_of_notes(repository))
    left += journal.carry_out(plan)
    if plan.installers:  # plain hooks stand in for any that the manager did not put in place
        plan_hooks(repository, rest := Plan(), may_edit_tree=False, runs_installers=False)
        changed += _told(rest, root)
        left += journal.carry_out(rest)
    fetched, not_fetched = notes.fetch_now(repository, remotes)
    return Summary(changed + fetched, left + not_fetched)


def undo(repository: Repository, is_dry: bool) -> Summary:
    root, journal = repository.root, Journal(repository)
    users = {*launcher_users().glob("*")} - {launcher.mark_of(common_git_folder(root))}
    changed, left = [], []
    for path, is_restored in journal.undo(
        is_dry, lambda path: path == launcher_path() and bool(users)
    ):
        if is_restored:
            changed += [f"{shown(path, root)} is as it was"] * (path.parent != launcher_users())
        elif installation := _hooks_in(path, root):
            changed.append(
                f"{shown(path, root)} has changed since, so only our hooks are taken out"
            )
            if not is_dry:
                installation.uninstall()
        elif path.exists():
            left.append(f"{shown(path, root)} has changed since, and was left as it is.")
    changed += (f"git's {key} is as it was" for key, *_ in journal.settings)
    if not is_dry:
        notes.forget(repository, journal.had_notes is not False)
        made = journal.files.get(str(launcher_path()))
        launcher.release_launcher(made is not None and made.before is None, bool(users))
        journal.close()
    return Summary(changed, left)


def _told(plan: Plan, root: Path) -> Iterator[str]:
    yield from (f"{shown(each.path, root)} {each.said}" for each in plan.files if each.said)
    for program, *_ in plan.installers:
        yield f"`{Path(program).name} install` puts its hooks in place"
    yield from (f"git's {each.key}: {each.said}" for each in plan.settings)


def _hooks_in(path: Path, root: Path) -> Installation | None:
    for each in (Installation(name, root, own) for name in NAMES for own in (False, True)):
        with suppress(GateError):
            if each.file == path and each.options():
                return each
    return None
