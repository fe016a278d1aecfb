"""What every kind of input hands to the finders."""

import datetime
from collections.abc import Callable, Collection, Iterable, Sequence
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.attribution import day_of
from mcss_gate.inputs.documents import Document, Skipped
from mcss_gate.inputs.past import Past

if TYPE_CHECKING:
    from mcss_gate.declared.notes import Note
    from mcss_gate.inputs.text_changes import TextChanges


class Difference(NamedTuple):
    before: list[Document]
    after: list[Document]


class Commit(NamedTuple):
    id: str | None
    """None for the commit that is being made."""
    author: str
    message: str
    difference: Callable[[], Difference]
    parents: Sequence[str] = ()
    seconds: int = 0
    """The committer's time."""
    notes: "Sequence[Note]" = ()
    restated: "Sequence[Note]" = ()
    """Notes of agents' lines that it only moves or rewraps."""
    copied_note: str | None = None
    """The commit for which a note on this one was written."""
    unread_notes: Sequence[str] = ()
    """Why a note that it has, or may have, was not read."""

    @classmethod
    def in_progress(cls, parents: Sequence[str]) -> "Commit":
        """Return the commit that is being made, before it has a message."""
        return cls(None, "", "", lambda: Difference([], []), parents)

    @property
    def day(self) -> datetime.date | None:
        """In UTC; None for the commit that is being made."""
        return day_of(self.seconds) if self.id else None


class FileHistory(NamedTuple):
    versions: Sequence[Document] = ()
    """Newest first."""
    is_cut_off: bool = False


class Selection(NamedTuple):
    """The files and commits of one scan, and what the repository held before them."""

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
    text_changes: "TextChanges | None" = None
    reaches: Callable[[str], bool] = lambda _: True
    """Whether a changed path is among those that the caller has named."""
    is_local: bool = False
    """Whether it is a commit or a push in a developer's clone, which CI will judge again."""
    proposed_setting: Callable[[str], bytes | None] = lambda _: None
    """In a range, reads a configuration file as the change itself has it. It is not trusted."""

    def narrowed(self, reaches: Callable[[str], bool]) -> "Selection":
        return self._replace(items=(i for i in self.items if reaches(i.path)), reaches=reaches)

    def listed(self) -> "Selection":
        """The same, with items that can be gone through more than once."""
        return self._replace(items=list(self.items))

    @property
    def documents(self) -> list[Document]:
        return [item for item in self.items if isinstance(item, Document)]
