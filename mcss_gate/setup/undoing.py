"""`setup --undo`. It can be interrupted and run again, since the journal is deleted last."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from mcss_gate.agents import NAMES
from mcss_gate.agents.installing import Installation, launcher_path, launcher_users
from mcss_gate.errors import GateError
from mcss_gate.files import replace_file
from mcss_gate.git.repository import Repository
from mcss_gate.githooks.managers import manager_of
from mcss_gate.githooks.routes import is_our_script
from mcss_gate.setup import launcher, notes
from mcss_gate.setup.hooks import choosing, released_forwarding
from mcss_gate.setup.journal import Entry, Journal
from mcss_gate.setup.plan import Plan, Step, Summary, content_of, shown


def undo(repository: Repository, is_dry: bool) -> Summary:
    journal, plan = Journal(repository.root), Plan()
    released_forwarding.plan_removal(repository, journal, plan)
    if not is_dry:  # the other hooks are found by git's core.hooksPath
        for step in plan.steps:
            step.take()
    first_steps = len(plan.steps)
    choosing.plan_removal(repository, plan)
    # Our own marks are in the journal, so any other belongs to another set-up on this machine.
    is_launcher_needed = any(mark not in journal.files for mark in launcher_users().glob("[!.]*"))
    for path, entry in reversed(journal.files.items()):
        if not (is_launcher_needed and path.parent == launcher_path().parent):
            _plan_file(repository, path, entry, plan)
    _plan_settings(repository, journal, plan)
    if not is_dry:
        journal.remove_temporary_files()
        for step in plan.steps[first_steps:]:
            step.take()
        notes.forget(repository, journal.had_notes is not False)
        entry_of_launcher = journal.files.get(launcher_path())
        is_ours = entry_of_launcher is not None and entry_of_launcher.before is None
        launcher.release_launcher(is_ours, is_launcher_needed)
        journal.delete()
    return Summary([step.description for step in plan.steps if step.description], plan.left)


def _plan_file(repository: Repository, path: Path, entry: Entry, plan: Plan) -> None:
    now, name = content_of(path), shown(path, repository.root)
    if now is None or now == entry.before:
        return
    if _is_committed(repository, path, entry):
        plan.left.append(f"{name} was kept, because it has been committed.")
    elif is_our_script(path) or released_forwarding.is_part(path):
        return  # the removal of our hooks covers it
    elif entry.has_written(now) or (not entry.written and _is_from_installer(path, now)):
        outcome = "is removed" if entry.before is None else "is restored"
        description = "" if path.parent == launcher_users() else f"{name} {outcome}"
        plan.steps.append(Step(description, partial(_restore, repository, path, entry)))
    elif installation := _agent_hooks_in(path, repository.root):
        description = f"{name} has changed since, so only our hooks are removed from it"
        plan.steps.append(Step(description, installation.uninstall))
    else:
        plan.left.append(f"{name} has changed since, and was left as it is.")


def _plan_settings(repository: Repository, journal: Journal, plan: Plan) -> None:
    unset = partial(repository.attempt, "config", "--local", "--fixed-value", "--unset-all")
    for key, value, _ in journal.settings:
        if key != "core.hooksPath":
            plan.steps.append(Step(f"git's {key} is restored", partial(unset, key, value)))
    for stage in journal.prek_stages:
        section = f"hook.prek-managed-{stage}"
        remove = partial(repository.attempt, "config", "--local", "--remove-section", section)
        plan.steps.append(Step(f"git's {section} is removed", remove))
        plan.steps.append(Step("", partial(unset, "prek.managedHook", stage)))


def _restore(repository: Repository, path: Path, entry: Entry) -> None:
    if path.is_relative_to(repository.root):
        name = f":(literal){path.relative_to(repository.root).as_posix()}"
        is_staged = entry.has_written(repository.ask("show", name.replace("(literal)", "", 1)))
        if is_staged:  # the next commit would bring the file back
            repository.attempt("reset", "--quiet", "--", name)
    if entry.before is None:
        Path(path.resolve() if path.is_symlink() else path).unlink()
    else:
        replace_file(path, entry.before)
        path.chmod(entry.mode)


def _is_committed(repository: Repository, path: Path, entry: Entry) -> bool:
    """Return whether the current commit has our change to this file."""
    if not path.is_relative_to(repository.root):
        return False
    name = f"HEAD:{path.relative_to(repository.root).as_posix()}"
    committed = repository.ask("cat-file", "blob", name) or b""
    return (
        b"mcss-gate" in committed and committed.splitlines() != (entry.before or b"").splitlines()
    )


def _is_from_installer(path: Path, data: bytes) -> bool:
    is_hook = manager_of(data.decode(errors="replace")) is not None
    return (is_hook or not data or path.suffix == ".checksum") and not _has_user_hook(path)


def _has_user_hook(path: Path) -> bool:
    legacy = path.with_suffix(".legacy")
    return legacy.exists() and not is_our_script(legacy)


def _agent_hooks_in(path: Path, root: Path) -> Installation | None:
    for name in NAMES:
        for is_private in (False, True):
            installation = Installation(name, root, is_private)
            with suppress(GateError):
                if installation.file == path and installation.options():
                    return installation
    return None
