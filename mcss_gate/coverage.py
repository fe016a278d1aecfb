"""What the finders have looked at, and what they could not. Nothing unread may pass in silence."""

from enum import StrEnum
from typing import NamedTuple

from mcss_gate.attribution import Kind
from mcss_gate.notices import Notice, Topic
from mcss_gate.source.lines import Gap


class Status(StrEnum):
    ATTRIBUTED = "attributed"
    NO_MARK = "no_mark"
    TOO_SMALL = "too_small"
    EXCLUDED = "excluded"
    ERROR = "error"


class FileStatus(NamedTuple):
    """What the search for one kind of evidence made of one file."""

    path: str
    status: Status
    lines: int = 0
    cause: Notice | None = None
    """Why it is excluded, or why all or part of it was not scanned."""
    gaps: tuple[Gap, ...] = ()

    @property
    def is_unscanned(self) -> bool:
        return self.status is Status.ERROR or bool(self.gaps)

    @property
    def was_read(self) -> bool:
        return self.status not in (Status.EXCLUDED, Status.ERROR)

    @property
    def topic(self) -> Topic | None:
        return self.cause.topic if self.cause else None


class Coverage:
    """Not a dataclass, since that import would cost every hook a twentieth of its time."""

    def __init__(self) -> None:
        self.files_by_kind: dict[Kind, list[FileStatus]] = {kind: [] for kind in Kind}
        self.errors: list[Notice] = []
        """What kept the scan from its job, beyond single files."""
        self.notes: list[Notice] = []
        self.trials = 0
        """How often a watermark's identity was tried."""

    def note(self, *notes: Notice | str) -> None:
        """Each is said once."""
        new = (Notice(each) if isinstance(each, str) else each for each in notes)
        self.notes = list(dict.fromkeys([*self.notes, *new]))

    @property
    def files(self) -> list[FileStatus]:
        """One status a file: that of the first kind of evidence that was looked for in it."""
        marks, *others = self.files_by_kind.values()
        other = {file.path: file for files in reversed(others) for file in files}
        listed = {file.path for file in marks}
        unread = (Topic.WATERMARKS_OFF, Topic.WATERMARKS_SKIPPED)
        first = (other.get(f.path, f) if f.topic in unread else f for f in marks)
        return list(dict.fromkeys([*first, *(f for f in other.values() if f.path not in listed)]))

    @property
    def is_complete(self) -> bool:
        return not self.errors and not any(file.is_unscanned for file in self.files)

    @property
    def lacks_keys(self) -> bool:
        return any(error.topic is Topic.NO_KEYS for error in self.errors)
