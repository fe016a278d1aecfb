"""A commit with no note takes its lines, by content, from notes of commits that never landed."""

import time
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, cached_property, lru_cache
from itertools import islice
from typing import NamedTuple

from mcss_gate.authors import Author
from mcss_gate.declared.carrying import CarryCandidate, Match, pairs_in
from mcss_gate.declared.chains import NotedLines, TokenStream
from mcss_gate.declared.notes import Note
from mcss_gate.declared.rework import NoteInCommit, Sighting
from mcss_gate.declared.similar_files import files_with_lines
from mcss_gate.declared.trace import Record
from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.remotes import commits_among
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.provenance.note_index import NoteIndex, lacks_hashes
from mcss_gate.provenance.notes import NoteReader, with_unread

MOST_COMPARED = 2000
"""A file is compared in full with this many of the notes that share lines with it."""
# Of the notes on other paths, a file is searched for those that share most pairs of lines with it.
_ALWAYS_SEARCHED, _MOST_SEARCHED = 3, 100
_ENOUGH_SHARED = 3
_MOST_CHECKED = 20
_LATEST = 1 << 40


class _Origin(NamedTuple):
    """The record that some lines are taken from."""

    seconds: int
    commit: str
    author: Author
    size: int
    """Its pairs of lines."""
    lines: int

    @classmethod
    def of(cls, record: Record, holder: str) -> "_Origin":
        size = sum(len(pairs_in(runs)) for runs in record.hashes.values())
        lines = sum(run.count(" ") - 1 for runs in record.hashes.values() for run in runs)
        return cls(record.seconds, record.commit or holder, record.note.credits[0], size, lines)


class _Search(NamedTuple):
    """What the notes have of one changed file. It does not depend on the commit's other files."""

    candidate: CarryCandidate
    matches: dict[_Origin, Match]
    sightings: dict[_Origin, list[Sighting[ChangedFile]]]


class Carrier:
    def __init__(self, files: CommitFiles, reader: NoteReader, may_write: bool = True) -> None:
        """Unless it `may_write`, no index is kept in the repository."""
        self._files = files
        self._repository = files.repository
        self._reader = reader
        self._may_write = may_write
        self._gaps: list[str] = []
        self._is_related = cache(self._shares_a_line_of_history)
        self._origins: dict[tuple[str, bytes], _Origin] = {}
        self._noted_lines = lru_cache(1024)(NotedLines)
        self._whole_stream = lru_cache(64)(self._stream_of)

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
            for commit, records in self._reader.records(suspects[:_MOST_CHECKED]).items()
            for record in records.values()
            if isinstance(record, SourceError)
        ]
        text = "Notes of other commits were not read, so a squash may lack their lines"
        return [f"{text}: {'; '.join(list(dict.fromkeys(causes))[:3])}."] if causes else []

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
        searches = self._searches(commit, paths)
        found = defaultdict[_Origin, NoteInCommit[ChangedFile]](NoteInCommit)
        for file, search in searches.items():
            for origin, match in search.matches.items():
                found[origin].add_match(file, file.paths, search.candidate.text, match)
            for origin, sightings in search.sightings.items():
                found[origin].sightings += sightings
        rivals = defaultdict(list)
        for origin in sorted(found, reverse=True):
            for file, match in self._accepted(origin, found[origin], commit).items():
                rivals[file].append((origin, match))
        lines: dict[_Origin, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
        for file, matches in rivals.items():
            credited = searches[file].candidate.credited(matches, self._files.blamed_lines(file))
            for line, origin in credited.items():
                lines[origin][file.path].append(line)
        return [
            Note.of(origin.author, by_path)._replace(carried_from=origin.commit)
            for origin, by_path in lines.items()
        ]

    def _searches(
        self, commit: Commit, paths: Collection[str] | None
    ) -> dict[ChangedFile, _Search]:
        """Search all the changed files, or none if those in `paths` have nothing of any note."""
        seconds = min(commit.seconds if commit.id else int(time.time()), _LATEST)
        if not self._index.has_any(seconds):
            return {}
        files = [f for f in self._files.of(commit.id, commit.parents) if not f.is_only_moved]
        wanted = [f for f in files if paths is None or commit.copied_note or f.path in paths]
        found = dict(self._search_each(wanted, seconds, are_wanted=True))
        if found and paths is not None and not commit.copied_note:
            others = [file for file in files if file.path not in paths]
            found.update(self._search_each(others, seconds, are_wanted=False))
        return {file: found[file] for file in files if file in found}

    def _search_each(
        self, files: Sequence[ChangedFile], seconds: int, are_wanted: bool
    ) -> Iterator[tuple[ChangedFile, _Search]]:
        self._files.prefetch(files)
        for file in files:
            try:
                search = self._search(file, seconds)
            except SourceError as error:
                if are_wanted:
                    self._gaps.append(f"{file.path} was not read: {error}")
                continue
            if search.matches or search.sightings:
                yield file, search

    def _search(self, file: ChangedFile, seconds: int) -> _Search:
        text = self._files.bare(file.blob, file.path)
        earlier = [self._files.bare(blob, path) for path, blob in file.earlier]
        search = _Search(candidate := CarryCandidate(text, earlier), {}, defaultdict(list))
        if not candidate.new_lines:
            return search
        stream = TokenStream(text, candidate.new_lines)
        sources = self._likely_sources(file, candidate.pairs.union(stream.seeds), seconds)
        for holder, line, record in self._records(sources, seconds):
            runs = [run for path in file.paths for run in record.hashes.get(path, ())]
            if match := candidate.match(runs) if runs else None:
                search.matches[self._origin(holder, line, record)] = match
            for path in sorted(record.hashes.keys() & sources[holder]):
                noted = self._noted_lines(tuple(record.hashes[path]))
                is_complete = match and len(match.fits) >= noted.counts.total()
                if (is_complete and file.paths == [path]) or candidate.held_most_of(noted.pairs):
                    continue
                for chain in stream.chains(noted):
                    sighting = Sighting(file, stream, chain, path, noted, path in file.paths)
                    search.sightings[self._origin(holder, line, record)].append(sighting)
        return search

    def _likely_sources(
        self, file: ChangedFile, pairs: set[int], seconds: int
    ) -> Mapping[str, set[str]]:
        """By commit, the noted paths whose lines the file may have."""
        holders = [c for path in file.paths for c in self._index.commits_with(path, seconds, pairs)]
        if len(holders := list(dict.fromkeys(holders))) > MOST_COMPARED:
            self._gaps.append(
                f"more notes than the limit of {MOST_COMPARED:,} share lines with {file.path}"
            )
        likely = {holder: set(file.paths) for holder in holders[:MOST_COMPARED]}
        elsewhere = [e for e in self._index.overlaps(pairs, seconds) if e.path not in file.paths]
        elsewhere.sort(key=lambda each: (-each.shared, each))
        for rank, each in enumerate(elsewhere[:_MOST_SEARCHED]):
            if rank < _ALWAYS_SEARCHED or each.shared >= min(_ENOUGH_SHARED, each.size / 5):
                likely.setdefault(each.commit, set()).add(each.path)
        return likely

    def _records(
        self, holders: Collection[str], seconds: int
    ) -> Iterator[tuple[str, bytes, Record]]:
        """Yield each valid record of these commits' notes, with its commit and its line."""
        for holder, records in self._reader.records(holders).items():
            if b"" in records:  # the index has it, but git no longer does
                self._gaps.append(f"the note on {holder[:12]} was not read: {records[b'']}")
            for line, record in records.items():
                if not isinstance(record, SourceError) and record.seconds <= seconds:
                    yield holder, line, record

    def _origin(self, holder: str, line: bytes, record: Record) -> _Origin:
        if (holder, line) not in self._origins:
            self._origins[holder, line] = _Origin.of(record, holder)
        return self._origins[holder, line]

    def _accepted(
        self, origin: _Origin, found: NoteInCommit[ChangedFile], commit: Commit
    ) -> dict[ChangedFile, Match]:
        """Return the matches that carry. The tests that run git come last."""
        matches = found.carried(origin.size, origin.lines)
        if not matches or self._is_related(origin.commit, commit.id, tuple(commit.parents)):
            return {}
        if found.has_rework(matches):
            found.drop_copies(
                lambda path, files: self._streams(self._versions_before(commit, path, files))
            )
            matches = found.carried(origin.size, origin.lines)
        if found.has_rework(matches) and (
            similar := self._similar_versions(found, matches, commit)
        ):
            found.drop_copies(lambda *_: self._streams(similar))
            matches = found.carried(origin.size, origin.lines)
        return matches

    def _streams(self, versions: Iterable[tuple[str, str]]) -> list[TokenStream]:
        return [self._whole_stream(path, blob) for path, blob in set(versions)]

    def _versions_before(
        self, commit: Commit, path: str, files: Iterable[ChangedFile]
    ) -> Iterator[tuple[str, str]]:
        """Yield the path and blob that the commit's parents have for these files and that path."""
        is_among_files = False
        for file in files:
            is_among_files |= path in file.paths
            yield from file.earlier
        for parent in () if is_among_files else commit.parents:
            yield from self._versions_at(parent, [path])

    def _similar_versions(
        self, found: NoteInCommit[ChangedFile], files: Collection[ChangedFile], commit: Commit
    ) -> list[tuple[str, str]]:
        """Return the parents' files from which lines on another path may have been copied."""
        moved = [each for each in found.sightings if not each.is_at_home and each.file in files]
        lines = [line for each in moved for line in each.longest_lines()]
        like = {path for each in moved for path in (each.path, each.file.path)}
        return [
            version
            for parent in (commit.parents if lines else ())
            for paths in [files_with_lines(self._repository, parent, lines, like)]
            for version in self._versions_at(parent, paths)
        ]

    def _versions_at(self, commit: str, paths: Iterable[str]) -> list[tuple[str, str]]:
        tree = self._repository.tree(commit)
        entries = {p: tree[p] for p in paths if p in tree and tree[p].mode.startswith("100")}
        self._repository.prefetch(entries.values())
        return [(path, entry.id) for path, entry in entries.items()]

    def _stream_of(self, path: str, blob: str) -> TokenStream:
        text = self._files.bare(blob, path)
        return TokenStream(text, text.worded)

    def _shares_a_line_of_history(
        self, noted: str, commit: str | None, parents: tuple[str, ...]
    ) -> bool:
        """Whether the noted commit has landed before this one, or comes after it."""
        if not commits_among(self._repository, [noted]):
            return False
        ends = [commit] if commit else parents
        bases = (self._repository.merge_base(noted, end) for end in ends)
        return any(base and base in (noted, commit) for base in bases)
