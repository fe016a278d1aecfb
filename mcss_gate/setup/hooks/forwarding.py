"""A hooks folder of our own, whose scripts call the user's hooks where they are.

This is for an older git whose hooks folder is tracked, shared with other repositories, or
rewritten by a hook manager. The user's `core.hooksPath` is never changed: the clone includes a
file that overrides it. Git ignores a missing include, so the user's hooks keep running if our
folder disappears. The folder is below the home folder because no other kind of path works in a
moved clone, a linked work tree and a submodule alike.
"""

import shutil
from functools import partial
from pathlib import Path

from mcss_gate.files import put_file, remove_temporary_files
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.githooks.routes import Routes
from mcss_gate.githooks.scripts import FORWARDING_FOLDERS, forwarding_script, hooks_to_forward
from mcss_gate.setup.launcher import clone_id
from mcss_gate.setup.plan import Plan, Step, content_of, shown


def plan_hooks(routes: Routes, stages: list[str], plan: Plan) -> None:
    """Plan to forward all hooks and run the gate at these stages, or with none to stop that."""
    repository, name = routes.repository, f"{FORWARDING_FOLDERS}/{clone_id(routes.git_folder)}"
    folder, include = Path.home() / name, f"~/{name}/config"
    includes = _our_includes(repository)
    if stages:
        hooks = hooks_to_forward(routes.user_folder)
        files = {hook: forwarding_script(hook, hook in stages) for hook in hooks}
        files["config"] = f"[core]\n\thooksPath = ~/{name}\n".encode()
        is_current = all(content_of(folder / name) == data for name, data in files.items())
        if not (is_current and routes.is_forwarding and includes == [include]):
            description = (
                f"git runs this clone's hooks through {shown(folder, routes.root)}, which calls "
                f"those in {shown(routes.user_folder, routes.root)} and then the gate"
            )
            start = partial(_start, repository, folder, files, include)
            plan.steps.append(Step(description, start))
    elif includes or folder.exists():
        description = f"git runs the hooks in {shown(routes.user_folder, routes.root)} directly"
        plan.steps.append(Step(description, partial(_stop, repository, folder)))


def _start(repository: Repository, folder: Path, files: dict[str, bytes], include: str) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    remove_temporary_files(folder)
    for name, data in files.items():
        put_file(folder / name, data, is_program=name != "config")
    _remove_includes(repository)
    repository.run("config", "--local", "--add", "include.path", include)


def _stop(repository: Repository, folder: Path) -> None:
    _remove_includes(repository)
    (folder / "config").unlink(missing_ok=True)  # first, since a copy of this clone may include it
    shutil.rmtree(folder, ignore_errors=True)
    if folder.parent.is_dir() and not any(folder.parent.iterdir()):
        folder.parent.rmdir()


def _our_includes(repository: Repository) -> list[str]:
    listing = repository.attempt("config", "--local", "--get-all", "include.path")[1]
    return [path for path in decode_path(listing).splitlines() if FORWARDING_FOLDERS in path]


def _remove_includes(repository: Repository) -> None:
    for path in _our_includes(repository):
        repository.attempt(
            "config", "--local", "--fixed-value", "--unset-all", "include.path", path
        )
