"""What `setup` would change, and what it leaves to the user. Making a plan changes nothing."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple


class FileChange(NamedTuple):
    path: Path
    data: bytes
    description: str
    """What the file is for. It is empty for a file that only goes with another."""
    is_program: bool = False


class Setting(NamedTuple):
    """A value to add to the repository's git configuration."""

    key: str
    value: str
    description: str


class Installer(NamedTuple):
    """A hook manager's command that installs its hooks, at stages that have none."""

    command: list[str]
    stages: list[str]


class Step(NamedTuple):
    """A change to our own git hooks. These are recognisable, so they need no journal entry."""

    description: str
    take: Callable[[], object]


class Summary(NamedTuple):
    changed: list[str]
    left: list[str]
    """What the user must still do."""


class Plan:
    def __init__(self) -> None:
        self.files: list[FileChange] = []
        self.settings: list[Setting] = []
        self.installers: list[Installer] = []
        self.steps: list[Step] = []
        self.left: list[str] = []

    def write(self, change: FileChange) -> None:
        """Add the change, unless the file already has that content."""
        lacks_mode = change.is_program and not os.access(change.path, os.X_OK)
        if content_of(change.path) != change.data or lacks_mode:
            self.files.append(change)

    def text_of(self, path: Path) -> str:
        """Return a file's text as it will be once the plan is carried out."""
        planned = (each.data for each in reversed(self.files) if each.path == path)
        return next(planned, content_of(path) or b"").decode(errors="surrogateescape")


def content_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None


def shown(path: Path, root: Path) -> str:
    """Return a path as messages show it: relative to the work tree or to the user's home."""
    if path.is_relative_to(root):
        return path.relative_to(root).as_posix()
    home = Path.home()
    return f"~/{path.relative_to(home).as_posix()}" if path.is_relative_to(home) else str(path)
