"""The launcher that all set-ups on this machine share."""

from pathlib import Path

from mcss_gate.agents.installing import (
    launcher_path,
    launcher_script,
    launcher_users,
)
from mcss_gate.receipts.edits import short_hash
from mcss_gate.setup.plan import FileChange, Plan


def clone_id(git_folder: Path | str) -> str:
    return short_hash(str(git_folder))


def mark_of(git_folder: str) -> Path:
    """Return the file which says that this repository's set-up needs the launcher."""
    return launcher_users() / clone_id(git_folder)


def plan_launcher(git_folder: str, plan: Plan) -> None:
    said = "starts this mcss-gate for the hooks, whatever their PATH"
    plan.write(FileChange(launcher_path(), launcher_script(), said, is_program=True))
    plan.write(FileChange(mark_of(git_folder), b"", ""))


def release_launcher(is_ours: bool, is_needed: bool) -> None:
    """One that a set-up made goes with the last set-up that needs it."""
    orphaned = launcher_users().with_name("launcher-is-orphaned")
    if is_needed and is_ours:
        orphaned.touch()
    elif not is_needed and orphaned.exists():
        launcher_path().unlink(missing_ok=True)
        orphaned.unlink()
