"""Finding this machine's coding agents, and hooking them up."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from mcss_gate.agents import NAMES, agent_named
from mcss_gate.agents.installing import (
    Installation,
)
from mcss_gate.errors import ConfigError
from mcss_gate.setup.plan import FileChange, Plan


def agents_here() -> list[str]:
    """Those with a program on the PATH, or a folder of settings."""

    def has_folder(name: str) -> bool:
        folder = agent_named(name).settings_file(None).parent
        return (folder.parent if folder.name in ("hooks", "plugins") else folder).is_dir()

    return [n for n in NAMES if shutil.which(n) or shutil.which(f"{n}-agent") or has_folder(n)]


def plan_agents(
    names: Sequence[str], root: Path, service: str | None, may_edit_tree: bool, plan: Plan
) -> None:
    """Where the project's own files are settled, an agent that they lack goes in the user's."""
    for name in names:
        try:
            if change := _change(name, root, service, may_edit_tree):
                count = len(plan.files)
                plan.write(change)
                plan.left += [f"{name}: {agent_named(name).APPROVAL}"] * (len(plan.files) - count)
        except ConfigError as error:
            plan.left.append(f"{name} is not hooked up: {error}.")
    if not names:
        plan.left.append("No coding agent was found here. Run this again once there is one.")


def _change(name: str, root: Path, service: str | None, may_edit_tree: bool) -> FileChange | None:
    own = Installation(name, root)
    if not may_edit_tree and not own.within:
        is_hooked = own.options() or Installation(name, None).options()
        if is_hooked and (not service or service in is_hooked[0]):
            return None
        own = Installation(name, root, is_private=True)
    elif own.within and Installation(name, None).options() and not service:
        return None  # the user's hooks cover every project
    words = next(iter(own.options()), [name])
    options = dict(zip(words[1::2], words[2::2], strict=False)) | (
        {"--service": service} if service else {}
    )
    given = [word for pair in options.items() if pair[0] != "--within" for word in pair]
    return FileChange(own.file, own.planned(given), f"hooks up {name}")
