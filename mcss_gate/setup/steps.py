"""The whole of `setup`, and of its undoing."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mcss_gate.agents import NAMES
from mcss_gate.agents.installing import Installation, launcher_path, launcher_users
from mcss_gate.attribution import Kind
from mcss_gate.connection import RECORDER_VARIABLE
from mcss_gate.errors import GateError, GitError
from mcss_gate.git import notes as refs
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs.note_index import INDEX_FILE
from mcss_gate.notes import by_hand
from mcss_gate.notes.remote import NotesRemote
from mcss_gate.reports.wording import counted
from mcss_gate.setup import agents, project
from mcss_gate.setup.git_hooks import plan_hooks
from mcss_gate.setup.journal import Journal
from mcss_gate.setup.plan import Plan, Setting, shown

_FETCH_SECONDS = 60


class Summary(NamedTuple):
    changed: list[str]
    left: list[str]
    """To the user."""


def set_up(
    repository: Repository, names: Sequence[str], service: str | None, is_dry: bool
) -> Summary:
    root, plan, journal = repository.root, Plan(), Journal(repository)
    may_edit_tree = not project.is_settled(repository)
    agents.plan_launcher(common_git_folder(root), plan)
    policy = project.plan_policy(root, plan)
    if may_edit_tree:
        project.plan_workflow(root, Kind.WATERMARK in policy.kinds, service, plan)
    agents.plan_agents(names or agents.agents_here(), root, service, may_edit_tree, plan)
    plan_hooks(repository, plan, may_edit_tree, runs_installers=True)
    remote = _plan_fetching(repository, plan)
    changed, left = list(_told(plan, root)), plan.left
    left += [f"Start your agents with a recorder's token in {RECORDER_VARIABLE}."] * bool(service)
    private = (Path(common_git_folder(root)), launcher_path().parents[1])
    paths = (each.path for each in plan.files if not any(map(each.path.is_relative_to, private)))
    if own := [shown(path, root) for path in paths if path.is_relative_to(root)]:
        left.append(f"Commit {', '.join(own)}. Each colleague then runs `mcss-gate setup`.")
    if is_dry:
        return Summary(changed + [f"The notes of {remote} are fetched"] * bool(remote), left)
    if journal.had_notes is None:
        journal.had_notes = bool(_refs_of_notes(repository))
    left += journal.carry_out(plan)
    if plan.installers:  # plain hooks stand in for any that the manager did not put in place
        plan_hooks(repository, rest := Plan(), may_edit_tree=False, runs_installers=False)
        changed += _told(rest, root)
        left += journal.carry_out(rest)
    if remote:
        before = _refs_of_notes(repository)
        try:
            count = by_hand.fetch(repository, remote, _FETCH_SECONDS)
            if _refs_of_notes(repository) != before:
                changed.append(f"The notes of {counted(count, 'commit')} are fetched from {remote}")
        except GitError as error:
            left.append(f"The notes were not fetched ({error}). The next `git fetch` brings them.")
    return Summary(changed, left)


def undo(repository: Repository, is_dry: bool) -> Summary:
    root, journal = repository.root, Journal(repository)
    users = {*launcher_users().glob("*")} - {agents.mark_of(common_git_folder(root))}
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
        for ref in _refs_of_notes(repository) if journal.had_notes is False else ():
            repository.attempt("update-ref", "-d", ref)
        (journal.file.parent / INDEX_FILE).unlink(missing_ok=True)
        made = journal.files.get(str(launcher_path()))
        agents.release_launcher(made is not None and made.before is None, bool(users))
        journal.close()
    return Summary(changed, left)


def _plan_fetching(repository: Repository, plan: Plan) -> str | None:
    """As a pattern, since git fails on a plain ref that the remote lacks."""
    try:
        name = by_hand.usual_remote(repository, is_push=False)
    except GitError:
        plan.left.append(
            "There is no remote to fetch notes from. Run this again once there is one."
        )
        return None
    key, wanted = f"remote.{name}.fetch", NotesRemote(repository, name).refspec(refs.OURS)
    present = decode_path(repository.attempt("config", "--get-all", key)[1]).split()
    if present and wanted not in present:
        plan.settings.append(Setting(key, wanted, "`git fetch` brings the notes too"))
    return name


def _told(plan: Plan, root: Path) -> Iterator[str]:
    yield from (f"{shown(each.path, root)} {each.said}" for each in plan.files if each.said)
    for program, *_ in plan.installers:
        yield f"`{Path(program).name} install` puts its hooks in place"
    yield from (f"git's {each.key}: {each.said}" for each in plan.settings)


def _refs_of_notes(repository: Repository) -> dict[str, str]:
    listing = repository.line(
        "for-each-ref", "--format=%(refname) %(objectname)", refs.OURS, refs.FETCHED
    )
    return dict(line.split(" ") for line in listing.splitlines())


def _hooks_in(path: Path, root: Path) -> Installation | None:
    for each in (Installation(name, root, own) for name in NAMES for own in (False, True)):
        with suppress(GateError):
            if each.file == path and each.options():
                return each
    return None
