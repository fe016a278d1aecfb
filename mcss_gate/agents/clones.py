"""Which clone a hook with `--within PATH` is for, even after the clone was moved or copied.

Such a hook is in the user's settings, which all projects share. Installing it leaves a hash of
PATH in the clone's git folder, and that marker travels with the clone.
"""

import os
from pathlib import Path

from mcss_gate.agents.worktree import root_of
from mcss_gate.git.addresses import common_git_folder
from mcss_gate.receipts.edits import short_hash


def marker_file(agent: str, root: str | Path) -> Path:
    return Path(common_git_folder(root), f"mcss-gate-{agent}-hooks")


def marker_for(project: str) -> bytes:
    return f"{short_hash(project)}\n".encode()


def has_marker(agent: str, root: str | Path, project: str) -> bool:
    """Return whether the agent's hooks were installed for this clone when it was at `project`."""
    try:
        return marker_file(agent, root).read_bytes() == marker_for(project)
    except OSError:
        return False


def is_in_project(agent: str, folder: str, project: str) -> bool:
    """Return whether a folder is in the project, another of its work trees, or a copy of it."""
    folder = os.path.realpath(folder)
    if Path(folder).is_relative_to(project):
        return True
    root, wanted = root_of(folder), common_git_folder(project)
    while root and common_git_folder(root) != wanted and not has_marker(agent, root, project):
        root = root_of(up) if (up := os.path.dirname(root)) != root else None  # for a submodule
    return root is not None
