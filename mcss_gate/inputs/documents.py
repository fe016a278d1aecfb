"""One file that is selected: to be read, or left out on purpose."""

from collections.abc import Callable
from typing import NamedTuple

from mcss_gate.errors import SourceError


class Document(NamedTuple):
    """A file to read, on disk or in git."""

    path: str
    """From the repository's root, with forward slashes."""
    read: Callable[[], bytes]
    """Raises SourceError, with the cause."""
    whole: bool = True
    """False where only what a change brings to the file is judged."""
    blob: str = ""
    """Git's id of its content, where git holds it."""


class Skipped(NamedTuple):
    """Something that is left out on purpose, and listed."""

    path: str
    cause: str


def unreadable(path: str, cause: str) -> Document:
    def fail() -> bytes:
        raise SourceError(cause)

    return Document(path, fail)
