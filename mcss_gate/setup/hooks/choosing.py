"""Choosing how each of git's hooks reaches the gate."""

import os

from mcss_gate.git.repository import Repository
from mcss_gate.githooks.managers import manager_of, text_in_file
from mcss_gate.githooks.routes import CONFIG, SCRIPT, Routes, has_config_hooks, is_our_script
from mcss_gate.githooks.scripts import STAGES
from mcss_gate.setup.hooks import forwarding, in_config, in_folder
from mcss_gate.setup.plan import Plan, shown

_SIMPLE_GIT_HOOKS_FILES = ("simple-git-hooks.*", ".simple-git-hooks.*")


def plan_hooks(routes: Routes, plan: Plan, expected: list[str]) -> None:
    """Plan our own hooks for the stages at which nothing else runs the gate.

    `expected` names the stages that a hook manager is about to take over.
    """
    stages = [s for s in STAGES if s not in expected and not _is_run_by_others(routes, s)]
    ways = [in_config, forwarding, in_folder]
    if has_config_hooks():
        chosen = in_config
    elif obstacle := stages and _obstacle(routes):
        return _leave_to_user(routes, stages, obstacle, plan)
    else:
        chosen = forwarding if _needs_forwarding(routes) else in_folder
    # The new way comes first, so that an interruption leaves the gate running.
    for way in sorted(ways, key=lambda way: way is not chosen):
        way.plan_hooks(routes, stages if way is chosen else [], plan)
    _plan_untracked_removal(routes, plan)


def plan_removal(repository: Repository, plan: Plan) -> None:
    routes = Routes(repository)
    for way in (in_config, forwarding, in_folder):
        way.plan_hooks(routes, [], plan)
    _plan_untracked_removal(routes, plan)


def _is_run_by_others(routes: Routes, stage: str) -> bool:
    """Return whether a hook manager, or a script that is not ours to change, runs the gate."""
    is_committed = _is_in_tree(routes) and _is_committed(routes, stage)
    if is_committed and is_our_script(routes.user_folder / stage):
        return True
    others = (route for route in routes.to_gate(stage) if route.via not in (CONFIG, SCRIPT))
    return any(route.is_installed and route.entry.is_reliable for route in others)


def _needs_forwarding(routes: Routes) -> bool:
    """Return whether a script in the clone's `hooks` folder would be unsafe, or would not last."""
    if routes.hooks_path or routes.user_folder.is_symlink():
        return True
    links = [file for file in routes.user_folder.glob("*") if file.is_symlink()]
    if any(os.path.normpath(os.readlink(link)) in STAGES for link in links):
        return True  # these hooks would lead to our script
    if routes.husky:  # it sets core.hooksPath at the next `npm install`
        return not all(any(r.via == "husky" for r in routes.to_gate(stage)) for stage in STAGES)
    # simple-git-hooks deletes every hook that its settings lack, and those may be JavaScript.
    return (
        any(manager_of(text_in_file(routes.user_folder / s)) == "simple-git-hooks" for s in STAGES)
        or any(any(routes.root.glob(pattern)) for pattern in _SIMPLE_GIT_HOOKS_FILES)
        or '"simple-git-hooks"' in text_in_file(routes.root / "package.json")
    )


def _obstacle(routes: Routes) -> str | None:
    """Return why none of our scripts can be installed safely, if that is so."""
    if routes.hooks_path is not None and routes.hooks_path in ("", os.devnull, "/dev/null"):
        return "core.hooksPath turns all hooks off"
    scope = routes.repository.attempt("config", "--show-scope", "--get", "core.hooksPath")[1]
    if scope.startswith((b"worktree", b"command")):
        return "core.hooksPath is set for this work tree or in the environment"
    folder = routes.user_folder
    if not _needs_forwarding(routes) and folder.exists() and not os.access(folder, os.W_OK):
        return f"{shown(folder, routes.root)} is not writable"
    return None


def _leave_to_user(routes: Routes, stages: list[str], obstacle: str, plan: Plan) -> None:
    plan.left.append(
        f"No git hook was installed, because {obstacle}. Upgrade git to 2.54 and run this again, "
        "or add these lines to the hooks that git runs:"
    )
    for stage in stages:
        arguments = "" if stage == "pre-commit" else ' "$@"'
        plan.left.append(f"  in {stage}: mcss-gate hook --stage {stage}{arguments} || exit")


def _plan_untracked_removal(routes: Routes, plan: Plan) -> None:
    """Version 1.2 put scripts in a project's tracked hooks folder. Remove the uncommitted ones."""
    for stage in STAGES if _is_in_tree(routes) else ():
        if is_our_script(file := routes.user_folder / stage) and not _is_committed(routes, stage):
            in_folder.plan_removal(file, routes.root, plan)


def _is_in_tree(routes: Routes) -> bool:
    folder = routes.user_folder
    return folder.is_relative_to(routes.root) and not folder.is_relative_to(routes.git_folder)


def _is_committed(routes: Routes, stage: str) -> bool:
    path = f":(literal){routes.user_folder / stage}"
    search = ("grep", "--quiet", "--fixed-strings", "mcss-gate setup", "HEAD", "--", path)
    return routes.repository.attempt(*search)[0] == 0
