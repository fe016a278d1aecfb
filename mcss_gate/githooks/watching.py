"""Noticing, in one hook, that another tool has overwritten or removed another of our hooks."""

from pathlib import Path

from mcss_gate.git.addresses import common_git_folder
from mcss_gate.git.repository import Repository
from mcss_gate.githooks.handover import is_certain_to_run

_WATCHED = {"commit-msg": "pre-push", "pre-push": "commit-msg"}


def was_set_up(root: Path) -> bool:
    """Return whether `setup` has run in this clone, so that every stage should reach the gate."""
    return any(Path(common_git_folder(root), "mcss-gate").glob("setup*.json"))


def lost_hook_warning(stage: str) -> str | None:
    """Git runs these hooks at the top of the work tree."""
    other, root = _WATCHED.get(stage), Path.cwd()
    if not (other and was_set_up(root)) or is_certain_to_run(other):
        return None
    from mcss_gate.githooks.routes import Routes

    if Routes(Repository(root)).reaches_gate(other):
        return None
    return f"git's {other} hook no longer runs the gate. Run `mcss-gate setup` to restore it."
