"""The notes on commits, ours and git-ai's, as a repository holds them."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cached_property, partial
from typing import TYPE_CHECKING

from mcss_gate.authors import Author
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git import notes as refs
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.selection import Commit

if TYPE_CHECKING:
    from mcss_gate.declared.trace import Record

Records = dict[bytes, "Record | SourceError"]
"""A commit's, each under its line of the note."""


class InvalidRecordError(SourceError):
    """A record does not fit its commit, as opposed to a file that could not be read."""


class NoteReader:
    """Most repositories have no notes, so the formats are imported only when one is met."""

    def __init__(self, files: CommitFiles) -> None:
        self._files = files
        self._repository = files.repository
        self.faults: list[str] = []
        """Why whole refs of notes were not read."""
        self._records: dict[str, Records] = {}

    @cached_property
    def tips(self) -> list[str]:
        """Those of our notes."""
        return self._tips_of(refs.OURS, "the notes")

    def with_notes(self, commits: Sequence[Commit], more: Sequence[str] = ()) -> list[Commit]:
        """Each with its own notes, or with why one was not read. `more` are tips of ours."""
        if not (ids := {each.id for each in commits if each.id}):
            return list(commits)
        theirs = self._blobs(self._tips_of(refs.GIT_AI, "git-ai's notes"), ids)
        ours = self.records(ids) if not more else self._read([*self.tips, *more], ids)
        self._files.prepare(
            [(each.id, each.parents) for each in commits if ours.get(each.id or "")]
        )
        sessions: dict[str, Author] = {}
        found = []
        for commit in commits:
            commit = commit._replace(unread_notes=tuple(dict.fromkeys(self.faults)))
            for blob in theirs.get(commit.id or "", ())[:1]:  # the first to hold one wins
                commit = self._with_git_ai(commit, blob, sessions)
            for record in ours.get(commit.id or "", {}).values():
                commit = self._with_record(commit, record)
            found.append(commit)
        return found

    def records(self, commits: Collection[str]) -> dict[str, Records]:
        """Of our notes on these commits, which need not be here."""
        if unread := set(commits) - self._records.keys():
            self._records |= {commit: {} for commit in unread} | self._read(self.tips, unread)
        return {commit: self._records[commit] for commit in commits}

    def _tips_of(self, ref: str, name: str) -> list[str]:
        tips: list[str] = []
        # The caller's come first, since it may fetch into the others.
        sources: tuple[Callable[[], Iterable[str | None]], ...] = (
            lambda: [self._repository.upstream.newer_notes(ref)],
            partial(refs.tips_of, self._repository, ref),
        )
        for source in sources:
            try:
                tips += filter(None, source())
            except GitError as error:
                self.faults.append(f"{name} were not read: {error}")
        return list(dict.fromkeys(tips))

    def _blobs(self, tips: Sequence[str], commits: Collection[str]) -> dict[str, list[str]]:
        blobs: dict[str, list[str]] = defaultdict(list)
        for tip in tips:
            try:
                notes = refs.notes_at(self._repository, tip, commits)
            except GitError as error:
                self.faults.append(f"the notes at {tip[:12]} were not read: {error}")
                continue
            self._repository.prefetch(notes.values())
            for path, entry in notes.items():
                blobs[refs.commit_of(path)].append(entry.id)
        return blobs

    def _read(self, tips: Sequence[str], commits: Collection[str]) -> dict[str, Records]:
        blobs = self._blobs(tips, commits).items()
        return {commit: dict(self._lines_of(dict.fromkeys(own))) for commit, own in blobs}

    def _lines_of(self, blobs: Iterable[str]) -> Iterator[tuple[bytes, "Record | SourceError"]]:
        from mcss_gate.declared import trace

        for blob in blobs:
            try:
                yield from trace.read_note(self._repository.blob(blob, trace.MAX_NOTE_BYTES + 1))
            except SourceError as error:
                yield b"", error

    def _with_git_ai(self, commit: Commit, blob: str, sessions: dict[str, Author]) -> Commit:
        from mcss_gate.declared import git_ai

        try:
            data = self._repository.blob(blob, git_ai.MAX_NOTE_BYTES + 1)
            return commit._replace(notes=(*commit.notes, git_ai.parse_note(data, sessions)))
        except SourceError as error:
            return with_unread(commit, error, "git-ai note")

    def _with_record(self, commit: Commit, record: "Record | SourceError") -> Commit:
        if isinstance(record, SourceError):
            return with_unread(commit, record)
        if record.commit not in (None, commit.id):  # git copies notes as they are, if it is told to
            return commit._replace(copied_note=record.commit)
        try:
            check_record(self._files, record, commit)
        except SourceError as error:
            return with_unread(commit, error)
        if record.is_restated:
            return commit._replace(restated=(*commit.restated, record.note))
        return commit._replace(notes=(*commit.notes, record.note))


def check_record(files: CommitFiles, record: "Record", commit: Commit) -> None:
    """Raise InvalidRecordError if a record names files or lines that its commit lacks."""
    changed = {each.path: each for each in files.of(commit.id, commit.parents)}
    if not changed.keys() >= record.note.files.keys():
        raise InvalidRecordError("it names a file that its commit does not change")
    files.prefetch([changed[path] for path in record.note.files])
    for path, spans in record.note.files.items():
        count = files.line_count(changed[path].blob, path)
        if any(span.last > count for span in spans):
            raise InvalidRecordError("it names lines past the end of a file")
        if sum(span.last - span.first + 1 for span in spans) > count:
            raise InvalidRecordError("it names the same lines over and over")


def with_unread(commit: Commit, cause: SourceError | str, name: str = "note") -> Commit:
    text = f"the {name} on commit {(commit.id or '')[:12]} was not read: {cause}"
    return commit._replace(unread_notes=tuple(dict.fromkeys((*commit.unread_notes, text))))
