"""`setup`: planning each part of a set-up, and carrying the plan out."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from mcss_gate.agents.installing import launcher_path
from mcss_gate.connection import RECORDER_VARIABLE
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.githooks.routes import Routes
from mcss_gate.setup import agents, launcher, notes, project
from mcss_gate.setup.applying import carry_out
from mcss_gate.setup.hooks import choosing, managers, released_forwarding
from mcss_gate.setup.journal import Journal
from mcss_gate.setup.plan import Plan, Summary, shown


def set_up(
    repository: Repository, names: Sequence[str], service: str | None, is_dry: bool
) -> Summary:
    root, journal, summary = repository.root, Journal(repository.root), Summary([], [])

    def run(plan: Plan) -> None:
        summary.changed.extend(_descriptions(plan, root))
        summary.left.extend(plan.left + ([] if is_dry else carry_out(plan, repository, journal)))

    if not is_dry:
        journal.remove_temporary_files()
        if journal.had_notes is None:
            journal.had_notes = bool(notes.refs_of_notes(repository))
    released_forwarding.plan_removal(repository, journal, migration := Plan())
    run(migration)

    plan, may_edit_tree = Plan(), not project.is_settled(repository)
    launcher.plan_launcher(common_git_folder(root), plan)
    project.plan_project(repository, service, may_edit_tree, plan)
    agents.plan_agents(names or agents.agents_here(), root, service, may_edit_tree, plan)
    managed = managers.plan_registration(Routes(repository), may_edit_tree, plan)
    remotes = notes.plan_fetching(repository, plan)
    run(plan)

    # Our own hooks come last, to cover whatever the hook manager has not in fact taken over.
    choosing.plan_hooks(Routes(repository), hooks := Plan(), managed if is_dry else [])
    run(hooks)

    if service:
        summary.left.append(f"Start your agents with a recorder's token in {RECORDER_VARIABLE}.")
    if files := _files_to_commit(repository, journal, plan, is_dry):
        summary.left.append(
            f"Commit {', '.join(files)}. Each colleague then runs `mcss-gate setup`."
        )
    if is_dry:
        summary.changed.extend(f"The notes of {name} are fetched" for name in remotes)
        return summary
    journal.save()
    fetched, not_fetched = notes.fetch_now(repository, remotes)
    return Summary(summary.changed + fetched, summary.left + not_fetched)


def _descriptions(plan: Plan, root: Path) -> Iterator[str]:
    yield from (f"{shown(f.path, root)} {f.description}" for f in plan.files if f.description)
    yield from (f"git's {each.key}: {each.description}" for each in plan.settings)
    yield from (step.description for step in plan.steps if step.description)
    for command, stages in plan.installers:
        yield f"`{Path(command[0]).name} install` installs its hooks for {', '.join(stages)}"


def _files_to_commit(
    repository: Repository, journal: Journal, plan: Plan, is_dry: bool
) -> list[str]:
    """Return the project's files that this run, or an earlier one, has left uncommitted."""
    root = repository.root
    paths = dict.fromkeys([*journal.files, *(change.path for change in plan.files)])
    private = (Path(common_git_folder(root)), launcher_path().parents[1])
    shared = (
        p for p in paths if p.is_relative_to(root) and not any(map(p.is_relative_to, private))
    )
    names = [shown(path, root) for path in shared if "lefthook-local" not in path.name]
    if is_dry or not names:
        return names
    status = ("--literal-pathspecs", "status", "--porcelain", "-z", "-uall", "--ignored", "--")
    changed = {
        entry[3:] for entry in decode_path(repository.attempt(*status, *names)[1]).split("\0")
    }
    return [name for name in names if name in changed]
