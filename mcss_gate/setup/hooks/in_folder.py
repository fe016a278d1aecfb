"""Scripts in the clone's own `hooks` folder, for a git that has no hooks in its configuration.

A hook that was there moves to a folder beside it, under the same name, and our script runs it.
It is linked into that folder before our script replaces it, so it runs at every moment.
"""

import os
import shutil
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from mcss_gate.files import put_file, remove_temporary_files
from mcss_gate.githooks.managers import manager_of, text_in_file
from mcss_gate.githooks.routes import Routes, is_our_script
from mcss_gate.githooks.scripts import STAGES, USER_HOOKS, plain_script
from mcss_gate.setup.plan import Plan, Step, content_of, shown

_RELEASED_SUFFIX = ".before-mcss-gate"
"""Version 1.2 renamed the user's hook with this, repeated if that name was taken."""


def plan_hooks(routes: Routes, stages: list[str], plan: Plan) -> None:
    """Plan to have our script at exactly these stages."""
    folder = routes.git_folder / "hooks"
    for stage in STAGES:
        # pre-commit renames the hook that it finds to NAME.legacy, and lefthook to NAME.old.
        is_pre_commit = manager_of(text_in_file(folder / stage)) == "pre-commit"
        target = folder / (f"{stage}.legacy" if is_pre_commit else stage)
        for file in (folder / f"{stage}{suffix}" for suffix in ("", ".legacy", ".old")):
            if stage in stages and file == target:
                _plan_script(file, routes.root, plan)
            elif is_our_script(file):
                plan_removal(file, routes.root, plan)
    if not stages:
        plan.steps.append(Step("", partial(_tidy, folder)))


def plan_removal(file: Path, root: Path, plan: Plan) -> None:
    """Plan to remove one of our scripts, and to put back the hook that it replaced."""
    if user_hook := _replaced_hook(file):
        restore = partial(os.replace, user_hook, file)
        plan.steps.append(Step(f"{shown(file, root)} is your own hook again", restore))
    else:
        plan.steps.append(Step(f"{shown(file, root)} is removed", file.unlink))


def _plan_script(file: Path, root: Path, plan: Plan) -> None:
    if is_our_script(file):
        if content_of(file) == plain_script(file.stem) and os.access(file, os.X_OK):
            return
        user_hook = _replaced_hook(file)
    else:
        user_hook = file if os.path.lexists(file) else None
    description = f"{shown(file, root)} runs the gate"
    if user_hook:
        description += f", after your hook, which is now {shown(_new_place(file), root)}"
    plan.steps.append(Step(description, partial(_install, file, user_hook)))


def _install(file: Path, user_hook: Path | None) -> None:
    new_place = _new_place(file)
    remove_temporary_files(file.parent)
    remove_temporary_files(new_place.parent)  # our script links to every file in the first folder
    if user_hook and user_hook != new_place:
        _keep(user_hook, new_place)
    file.parent.mkdir(exist_ok=True)
    put_file(file, plain_script(file.stem), is_program=True)
    if user_hook and user_hook.name.endswith(_RELEASED_SUFFIX):
        user_hook.unlink()


def _keep(hook: Path, new_place: Path) -> None:
    """Give the user's hook its second name. An older hook of that name is set aside."""
    new_place.parent.mkdir(exist_ok=True)
    if _is_same(hook, new_place):
        return
    if os.path.lexists(new_place):
        names = (new_place.with_name(f"replaced-{n}-{new_place.name}") for n in count(1))
        new_place.rename(next(name for name in names if not os.path.lexists(name)))
    if hook.is_symlink():
        target = os.readlink(hook)
        is_sibling = not os.path.isabs(target) and not target.startswith("..")
        if is_sibling and not os.path.lexists(first := new_place.with_name(Path(target).parts[0])):
            first.symlink_to(f"../hooks/{first.name}")
        new_place.symlink_to(target)
        return
    try:
        os.link(hook, new_place)
    except OSError:  # some file systems have no hard links
        put_file(new_place, hook.read_bytes())
        shutil.copymode(hook, new_place)


def _new_place(file: Path) -> Path:
    return file.parent.with_name(USER_HOOKS) / file.name


def _replaced_hook(script: Path) -> Path | None:
    """Return the user's hook that one of our scripts runs, if there is one."""
    text, stage = text_in_file(script), script.stem
    if USER_HOOKS in text:
        places = [_new_place(script), _new_place(script.with_name(stage))]
    else:
        suffix = _RELEASED_SUFFIX * max(n for n in range(100) if _RELEASED_SUFFIX * n in text)
        places = [script.with_name(stage + suffix)] if suffix else []
    return next(filter(os.path.lexists, places), None)


def _is_same(one: Path, other: Path) -> bool:
    if one.is_symlink() and other.is_symlink():
        return os.readlink(one) == os.readlink(other)
    return one.is_file() and content_of(one) == content_of(other)


def _tidy(folder: Path) -> None:
    """Remove the links to helpers, and whatever an interrupted run has left."""
    moved = folder.with_name(USER_HOOKS)
    remove_temporary_files(folder)
    remove_temporary_files(moved)
    shutil.rmtree(moved / "__pycache__", ignore_errors=True)
    for file in sorted(moved.glob("*")):
        is_link = file.is_symlink() and os.readlink(file) == f"../hooks/{file.name}"
        if is_link or _is_same(file, folder / file.name):
            file.unlink()
    with suppress(OSError):
        moved.rmdir()
