"""What every kind of input hands to the gate."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.inputs.past import Past
from mcss_gate.source.decoding import MAX_NOTEBOOK_BYTES, MAX_SOURCE_BYTES

if TYPE_CHECKING:
    from mcss_gate.declared.notes import Note

HEAD_BYTES = 512
NOTES_REF = "refs/notes/ai"
_SUFFIXES = (".py", ".pyi", ".pyw", ".ipynb")
_SHEBANG = re.compile(rb"(?:\xef\xbb\xbf|\xff\xfe|\xfe\xff)?#![^\r\n]*\b(?:python|pypy|uv\s+run\b)")


class Document(NamedTuple):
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


class Difference(NamedTuple):
    before: list[Document]
    after: list[Document]


class Commit(NamedTuple):
    id: str | None
    """None for the commit that is being made."""
    author: str
    message: str
    difference: Callable[[], Difference]
    note: "Note | None" = None
    unread_notes: Sequence[str] = ()
    """Why a note that it has, or may have, was not read."""


class FileHistory(NamedTuple):
    versions: Sequence[Document] = ()
    """Newest first."""
    is_cut_off: bool = False


class Selection(NamedTuple):
    items: Iterable[Document | Skipped]
    setting: Callable[[str], bytes | None]
    """Reads the trusted version of a configuration file, by its path in the repository."""
    exists: Callable[[str], bool]
    before: Sequence[Document] = ()
    """Earlier versions of the files that a change edits, moves or deletes."""
    commits: Callable[[], list[Commit]] | None = None
    """None where there is no commit message to judge."""
    base: str | None = None
    """The commit that settings come from, if the change cannot alter them."""
    changed_paths: Collection[str] = ()
    is_whole_tree: bool = False
    is_change: bool = False
    after: Sequence[Document] = ()
    """What has become of the files in `before`."""
    history: Callable[[str], FileHistory] = lambda _: FileHistory()
    """Of a file in `before`."""
    on_remote: Callable[[str], Sequence[Document]] = lambda _: ()
    """In a push, the versions of a file that the remote's branches hold."""
    known_paths: Callable[[], Collection[str]] = tuple
    """The repository's paths, as far as they are cheap to list."""
    notes: Sequence[str] = ()
    unstaged: Callable[[str], bool] = lambda _: False
    """Whether a setting's file is on disk with edits that the commit would lack."""
    past: Past | None = None


def has_python_suffix(path: str) -> bool:
    return path.lower().endswith(_SUFFIXES)


def is_notebook(path: str) -> bool:
    return path.lower().endswith(".ipynb")


def is_annex_link(target: str) -> bool:
    return "annex/objects/" in target


def has_python_shebang(head: bytes) -> bool:
    return _SHEBANG.match(head.replace(b"\0", b"")) is not None


def size_limit(path: str) -> int:
    return MAX_NOTEBOOK_BYTES if is_notebook(path) else MAX_SOURCE_BYTES


def too_large(path: str) -> SourceError:
    return SourceError(f"larger than the limit of {size_limit(path) >> 20} MiB")


def unreadable(path: str, cause: str) -> Document:
    def fail() -> bytes:
        raise SourceError(cause)

    return Document(path, fail)
