"""A commit with no note takes its lines, by content, from notes of commits that never landed."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property
from itertools import compress, islice
from typing import NamedTuple

from mcss_gate.authors import Author
from mcss_gate.declared.carrying import CarryCandidate, Match, are_carried, pairs_in
from mcss_gate.declared.notes import Note
from mcss_gate.declared.trace import Record
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.remotes import commits_among
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.note_index import NoteIndex, lacks_hashes
from mcss_gate.inputs.notes import NoteReader, with_unread
from mcss_gate.inputs.selection import Commit

MOST_COMPARED = 2000
"""A file is compared in full with this many of the notes that share lines with it."""
_MOST_CHECKED = 20
_LATEST = 1 << 40


class _Origin(NamedTuple):
    """The record that some lines are taken from."""

    seconds: int
    commit: str
    author: Author
    size: int

    @classmethod
    def of(cls, record: Record, holder: str) -> "_Origin":
        size = sum(len(pairs_in(runs)) for runs in record.hashes.values())
        return cls(record.seconds, record.commit or holder, record.note.credits[0], size)


class Carrier:
    def __init__(self, files: CommitFiles, reader: NoteReader, may_write: bool = True) -> None:
        """Unless it `may_write`, no index is kept in the repository."""
        self._files = files
        self._repository = files.repository
        self._reader = reader
        self._may_write = may_write
        self._gaps: list[str] = []
        self._is_related = cache(self._shares_a_line_of_history)

    def with_carried(
        self, commits: Sequence[Commit], paths: Collection[str] | None = None
    ) -> list[Commit]:
        """With `paths`, a commit that takes no line in those files is left as it is."""
        unnoted = [each for each in commits if not any(note.is_ours for note in each.notes)]
        if not unnoted or not self._reader.tips:
            return list(commits)
        self._files.prepare([(each.id, each.parents) for each in unnoted])
        carried = {each.id: self._carried(each, paths) for each in unnoted}
        return [carried.get(each.id, each) for each in commits]

    def remarks(self, scanned: Collection[str | None]) -> list[str]:
        """On notes that could have given lines to some commit, had they been read."""
        damaged = self._index.damaged() if "_index" in vars(self) else []
        suspects = [commit for commit in damaged if commit not in scanned]
        causes = [
            f"{commit[:12]}: {record}"
            for commit, own in self._reader.records(suspects[:_MOST_CHECKED]).items()
            for record in own.values()
            if isinstance(record, SourceError)
        ]
        said = "Notes of other commits were not read, so a squash may lack their lines"
        return [f"{said}: {'; '.join(list(dict.fromkeys(causes))[:3])}."] if causes else []

    @cached_property
    def _index(self) -> NoteIndex:
        return NoteIndex(self._repository, self._reader.tips, self._may_write)

    def _carried(self, commit: Commit, paths: Collection[str] | None) -> Commit:
        self._gaps = []
        try:
            notes = self._notes(commit, paths)
            self._gaps += self._unusable_notes(commit, paths)
        except (GitError, SourceError) as error:
            return with_unread(commit, f"its lines were not looked for in other notes: {error}")
        for gap in dict.fromkeys([*self._gaps, *self._reader.faults]):
            text = (
                f"commit {(commit.id or 'in progress')[:12]} may lack lines of other notes: {gap}"
            )
            if gap not in commit.unread_notes:
                commit = commit._replace(unread_notes=(*commit.unread_notes, text))
        if commit.copied_note and not notes:
            cause = f"it was written for {commit.copied_note[:12]}, and none of its lines is here"
            return with_unread(commit, cause)
        return commit._replace(notes=(*commit.notes, *notes))

    def _unusable_notes(self, commit: Commit, paths: Collection[str] | None) -> Iterator[str]:
        """Yield why each note that this commit may be a squash of could not be compared."""
        for file in self._files.of(commit.id, commit.parents):
            if file.is_only_moved or (paths is not None and file.path not in paths):
                continue
            for holder, error in islice(self._index.unavailable.items(), 1):
                yield f"the note on {holder[:12]} was not read: {error}"
            holders = {c for path in file.paths for c in self._index.unusable_for(path)}
            for holder, records in sorted(self._reader.records(holders).items()):
                causes = [str(each) for each in records.values() if isinstance(each, SourceError)]
                causes += (
                    "with its hashes it was larger than the limit of one note"
                    for line, record in records.items()
                    if lacks_hashes(line) and self._may_bring_most(file, record, commit)
                )
                if causes and not self._is_related(holder, commit.id, tuple(commit.parents)):
                    yield f"the note on {holder[:12]} was not read: {causes[0]}"

    def _may_bring_most(
        self, file: ChangedFile, record: Record | SourceError, commit: Commit
    ) -> bool:
        """Tell whether a file gains enough lines to hold half of those that a record has in it."""
        if isinstance(record, SourceError) or (commit.id and record.seconds > commit.seconds):
            return False
        spans = [span for path in file.paths for span in record.note.files.get(path, ())]
        noted = sum(span.last - span.first + 1 for span in spans)
        return 0 < noted <= 2 * len(self._files.blamed_lines(file))

    def _notes(self, commit: Commit, paths: Collection[str] | None) -> list[Note]:
        seconds = min(commit.seconds if commit.id else int(time.time()), _LATEST)
        changed = (
            each for each in self._files.of(commit.id, commit.parents) if not each.is_only_moved
        )
        files = [f for f in changed if any(self._index.has(path, seconds) for path in f.paths)]
        self._files.prefetch(files)
        if paths is not None and not commit.copied_note:
            if not any(self._matches(each, seconds)[1] for each in files if each.path in paths):
                return []
        candidates, by_origin = {}, defaultdict[_Origin, dict[ChangedFile, Match]](dict)
        for file in files:
            candidate, matches = self._matches(file, seconds)
            for origin, match in matches.items():
                candidates[file], by_origin[origin][file] = candidate, match
        by_file = defaultdict(list)
        for origin, own in sorted(by_origin.items(), reverse=True):
            kept = list(compress(own, are_carried([*own.values()], origin.size)))
            if kept and not self._is_related(origin.commit, commit.id, tuple(commit.parents)):
                for file in kept:
                    by_file[file].append((origin, own[file]))
        lines: dict[_Origin, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for file, rivals in by_file.items():
            for line, origin in (
                candidates[file].credited(rivals, self._files.blamed_lines(file)).items()
            ):
                lines[origin][file.path].append(line)
        return [Note.of(o.author, own)._replace(carried_from=o.commit) for o, own in lines.items()]

    def _matches(
        self, file: ChangedFile, seconds: int
    ) -> tuple[CarryCandidate, dict[_Origin, Match]]:
        earlier = [self._files.bare(blob, path) for path, blob in file.earlier]
        own, matches = CarryCandidate(self._files.bare(file.blob, file.path), earlier), {}
        holders = [c for p in file.paths for c in self._index.commits_with(p, seconds, own.pairs)]
        if len(holders := list(dict.fromkeys(holders))) > MOST_COMPARED:
            self._gaps.append(
                f"more notes than the limit of {MOST_COMPARED:,} share lines with {file.path}"
            )
        for holder, records in self._reader.records(holders[:MOST_COMPARED]).items():
            if b"" in records:  # the index has it, but git no longer does
                self._gaps.append(f"the note on {holder[:12]} was not read: {records[b'']}")
            for record in records.values():
                if not isinstance(record, SourceError) and record.seconds <= seconds:
                    runs = [run for path in file.paths for run in record.hashes.get(path, ())]
                    if match := runs and own.match(runs):
                        matches[_Origin.of(record, holder)] = match
        return own, matches

    def _shares_a_line_of_history(
        self, noted: str, commit: str | None, parents: tuple[str, ...]
    ) -> bool:
        """Whether the noted commit has landed before this one, or comes after it."""
        if not commits_among(self._repository, [noted]):
            return False
        ends = [commit] if commit else parents
        bases = (self._repository.merge_base(noted, end) for end in ends)
        return any(base and base in (noted, commit) for base in bases)
