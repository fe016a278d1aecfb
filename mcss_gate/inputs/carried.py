"""A commit with no note takes its lines, by content, from notes of commits that never landed."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from functools import cache, cached_property, partial

from mcss_gate.authors import Author
from mcss_gate.declared.carrying import CarryCandidate
from mcss_gate.declared.notes import Note
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.remotes import commits_among
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.note_index import NoteIndex
from mcss_gate.inputs.notes import NoteReader, with_unread
from mcss_gate.inputs.selection import Commit

_Origin = tuple[Author, str]
"""With the commit whose note it is."""
_MOST_CHECKED = 20
_LATEST = 1 << 40


class Carrier:
    def __init__(self, files: CommitFiles, reader: NoteReader, may_write: bool = True) -> None:
        """Unless it `may_write`, no index is kept in the repository."""
        self._files = files
        self._repository = files.repository
        self._reader = reader
        self._may_write = may_write
        self._is_related = cache(self._shares_a_line_of_history)

    def with_carried(
        self, commits: Sequence[Commit], paths: Collection[str] | None = None
    ) -> list[Commit]:
        """With `paths`, only those files are looked at."""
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
        seconds = min(commit.seconds if commit.id else int(time.time()), _LATEST)
        lines: dict[_Origin, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        try:
            changed = self._files.of(commit.id, commit.parents)
            files = [each for each in changed if paths is None or each.path in paths]
            files = [f for f in files if any(self._index.has(path, seconds) for path in f.paths)]
            self._files.prefetch(files)
            for file in files:
                for line, origin in self._in_file(file, commit, seconds).items():
                    lines[origin][file.path].append(line)
        except (GitError, SourceError) as error:
            return with_unread(commit, f"its lines were not looked for in other notes: {error}")
        notes = [Note.of(who, own)._replace(carried_from=c) for (who, c), own in lines.items()]
        if commit.copied_note and not notes and paths is None:
            cause = f"it was written for {commit.copied_note[:12]}, and none of its lines is here"
            return with_unread(commit, cause)
        return commit._replace(notes=(*commit.notes, *notes))

    def _in_file(self, file: ChangedFile, commit: Commit, seconds: int) -> dict[int, _Origin]:
        if file.is_only_moved:
            return {}
        earlier = [self._files.bare(blob, path) for path, blob in file.earlier]
        own = CarryCandidate(self._files.bare(file.blob, file.path), earlier)
        holders = {c for p in file.paths for c in self._index.commits_with(p, seconds, own.pairs)}
        notes = sorted(self._runs(holders, file, seconds), reverse=True)
        return own.carried(
            [(origin, runs) for _, origin, runs in notes],
            lambda origin: not self._is_related(origin[1], commit.id, tuple(commit.parents)),
            partial(self._files.blamed_lines, file),
        )

    def _runs(
        self, holders: set[str], file: ChangedFile, seconds: int
    ) -> Iterator[tuple[int, _Origin, list[str]]]:
        for holder, records in self._reader.records(holders).items():
            for record in records.values():
                if isinstance(record, SourceError) or record.seconds > seconds:
                    continue
                if runs := [run for path in file.paths for run in record.hashes.get(path, ())]:
                    yield record.seconds, (record.note.credits[0], record.commit or holder), runs

    def _shares_a_line_of_history(
        self, noted: str, commit: str | None, parents: tuple[str, ...]
    ) -> bool:
        """Whether the noted commit has landed before this one, or comes after it."""
        if not commits_among(self._repository, [noted]):
            return False
        ends = [commit] if commit else parents
        bases = (self._repository.merge_base(noted, end) for end in ends)
        return any(base and base in (noted, commit) for base in bases)
