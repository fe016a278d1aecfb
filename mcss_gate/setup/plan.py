"""What `setup` would change, and what it leaves to the user. Making a plan changes nothing."""

import os
from pathlib import Path
from typing import NamedTuple


class FileChange(NamedTuple):
    path: Path
    data: bytes
    said: str
    """For the user; empty for a file that only goes with another."""
    is_program: bool = False
    keeps_as: Path | None = None
    """Where the user's own file goes first."""


class Setting(NamedTuple):
    """A value to add to the repository's git configuration."""

    key: str
    value: str
    said: str


class Plan:
    def __init__(self) -> None:
        self.files: list[FileChange] = []
        self.settings: list[Setting] = []
        self.installers: list[list[str]] = []
        """Commands by which a hook manager puts its hooks in place."""
        self.left: list[str] = []

    def write(self, change: FileChange) -> None:
        """Unless the file is so already."""
        is_so = not change.keeps_as and content_of(change.path) == change.data
        if not is_so or (change.is_program and not os.access(change.path, os.X_OK)):
            self.files.append(change)

    def text_of(self, path: Path) -> str:
        """A file as it will be."""
        planned = (each.data for each in reversed(self.files) if each.path == path)
        return next(planned, content_of(path) or b"").decode(errors="surrogateescape")


def content_of(path: Path) -> bytes | None:
    try:
        return path.read_bytes()
    except (FileNotFoundError, IsADirectoryError, NotADirectoryError):
        return None


def shown(path: Path, root: Path) -> str:
    if path.is_relative_to(root):
        return str(path.relative_to(root))
    return f"~/{path.relative_to(Path.home())}" if path.is_relative_to(Path.home()) else str(path)
