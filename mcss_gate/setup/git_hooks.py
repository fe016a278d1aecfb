"""Git's hooks: through the project's manager where that runs them, and else as plain scripts."""

import os
import re
import shlex
from pathlib import Path

from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.githooks.managers import STAGES, stage_states
from mcss_gate.githooks.scripts import HEADER, call_at, plain_script
from mcss_gate.setup.managers import Managers
from mcss_gate.setup.plan import FileChange, Plan, Setting

_KEPT = ".before-mcss-gate"
_SHELL = re.compile(r"#! ?((?:\S*/env +|\S*/)(?:ba|da|z)?sh(?: +-[a-z]+)?) *\n")
_OTHER_HOOKS = (
    *("applypatch-msg", "pre-applypatch", "post-applypatch", "pre-merge-commit", "post-commit"),
    *("pre-rebase", "post-checkout", "post-merge", "post-rewrite", "pre-auto-gc"),
)


def plan_hooks(
    repository: Repository, plan: Plan, may_edit_tree: bool, runs_installers: bool
) -> None:
    root, hooks = repository.root, Path(os.path.abspath(repository.git_path("hooks")))
    own_folder = Path(common_git_folder(root))
    managers = Managers(root, hooks, plan)
    if may_edit_tree:
        managers.add_gate()
    is_usual = hooks.resolve() == own_folder / "hooks"
    coming = managers.install() if runs_installers and is_usual else []
    states = stage_states(root, hooks, plan.text_of)
    missing = [stage for stage in STAGES if not states[stage].is_live and stage not in coming]
    if not missing:
        return
    is_in_tree = hooks.resolve().is_relative_to(root) and may_edit_tree and hooks.name != "_"
    is_local = repository.attempt("config", "--local", "--get", "core.hooksPath")[0] == 0
    if hooks.resolve().is_relative_to(own_folder) or (is_local and is_in_tree):
        for stage in missing:
            plan.write(_in_place(hooks / stage, plan))
    else:
        _plan_forwarding(repository, own_folder / "mcss-gate/hooks", hooks, missing, plan)


def _in_place(file: Path, plan: Plan) -> FileChange:
    """The user's own hook moves aside, and runs first."""
    if not os.path.lexists(file):
        return FileChange(file, _script(file.name, None), "runs the gate", is_program=True)
    kept = next(k for n in range(1, 100) if not os.path.lexists(k := Path(f"{file}{_KEPT * n}")))
    own, text = f'"$0{kept.name.removeprefix(file.name)}"', plan.text_of(file)
    # A shell script may go by its own name, as those of several hook managers do.
    if (shell := _SHELL.match(text)) and not re.search(r"readlink|realpath|BASH_SOURCE", text):
        run = f"{shell[1]} -c '. {own}' " + '"$0" "$@"'
    else:
        run = f'{own} "$@"'
    said = f"runs yours, which is now {kept.name}, and then the gate"
    return FileChange(file, _script(file.name, (own, run)), said, is_program=True, keeps_as=kept)


def _plan_forwarding(
    repository: Repository, folder: Path, theirs: Path, stages: list[str], plan: Plan
) -> None:
    """Other repositories or colleagues share that folder, so this clone gets one of its own."""
    named = (
        repository.line("config", "--path", "--get", "core.hooksPath")
        if _is_set(repository)
        else theirs
    )
    present = (
        file.name for file in theirs.glob("[a-z]*") if "." not in file.name and file.is_file()
    )
    for name in dict.fromkeys([*STAGES, *_OTHER_HOOKS, *present]):
        own = shlex.quote(os.path.join(named, name))  # a relative one differs by work tree
        data = _script(name, (own, f'{own} "$@"')) if name in stages else _forwarding(own)
        plan.write(
            FileChange(
                folder / name, data, "runs yours, and then the gate" * (name in stages), True
            )
        )
    said = f"this clone's hooks are now in git's folder, and still run those in {named}"
    plan.settings.append(Setting("core.hooksPath", str(folder), said))


def _is_set(repository: Repository) -> bool:
    return repository.attempt("config", "--get", "core.hooksPath")[0] == 0


def _forwarding(own: str) -> bytes:
    return os.fsencode(f'{HEADER}[ ! -x {own} ] || exec {own} "$@"\n')


def _script(stage: str, first: tuple[str, str] | None) -> bytes:
    """`first` is the user's hook, and how to run it."""
    if first is None:
        return plain_script(stage)
    own, run = first
    if stage != "pre-push":
        return os.fsencode(f"{HEADER}[ ! -x {own} ] || {run} || exit\n{call_at(stage)}\n")
    keep = 'refs=$(cat)\ngive() { [ -z "$refs" ] || printf \'%s\\n\' "$refs"; }\n'
    return os.fsencode(
        f"{HEADER}{keep}[ ! -x {own} ] || give | {run} || exit\ngive | ({call_at(stage)})\n"
    )
