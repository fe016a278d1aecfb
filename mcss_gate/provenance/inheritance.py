"""Which of the lines that a commit adds to a file are inherited, and from where.

The answer depends only on the commit and its ancestors, never on which lines were asked about.
That is why every command agrees.
"""

import posixpath
import re
from collections.abc import Callable, Container
from functools import cache, partial
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.git.remotes import commits_among
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.provenance.graph import Change, Graph
from mcss_gate.provenance.matching import Matcher, Source, Threshold
from mcss_gate.provenance.patches import Patch, weight
from mcss_gate.provenance.versions import Versions

LARGEST_SOURCE_BYTES = 2 << 20
MOST_FILES_A_COMMIT = 5000
COMMITS_FOR_SAME_FILE = 300
"""Text that comes back to its file is recognised if it was removed within this many commits."""
COMMITS_FOR_OTHER_FILES = 10

_IN_FILE = Threshold(20, 20, counts_boilerplate=True)
_ACROSS_FILES = Threshold(30, 80)
_RETURNING = Threshold(40, 40)
_RETURNING_ELSEWHERE = Threshold(80, 160)
_LEAST_FOR_STRAY_LINES = 200
_MOST_EARLIER_VERSIONS = 20
_REVERTS = re.compile(rb"This reverts commit ([0-9a-f]{40,64})")


class Ancestor(NamedTuple):
    """The line, in an earlier commit, that an added line is inherited from."""

    commit: str
    path: str
    line: int
    removed_in: str | None = None
    """For text that has come back, the commit that had removed it."""


Inherited = dict[int, Ancestor | None]
"""By line number. None is for a blank line that nobody wrote. A line that is missing is new."""
_Step = tuple[str, str, list[Change]]
"""A commit, its parent, and some of the changes between them."""


class Inheritance:
    def __init__(self, files: CommitFiles, graph: Graph, ignored: Container[str] = ()) -> None:
        """In an `ignored` commit, even an edited line is inherited from the line it replaces."""
        self.versions = Versions(files, graph)
        self.limits: list[str] = []
        """Where `of` did not look, and why. The caller empties this."""
        self._files, self._graph, self._ignored = files, graph, ignored
        self._reverted = cache(self._read_reverted)

    def of(self, commit: str, parent: str, path: str) -> Inherited:
        """Return what a changed file inherits by way of one parent. Raises SourceError."""
        change = self._graph.change(commit, parent, path)
        search = _Search(_matched_in_file(self.versions.patch(change)))
        matcher = search.matcher
        search.places[matcher.same_file] = Ancestor(parent, change.old_path, 0)
        if matcher.unmatched_weight() >= _ACROSS_FILES.paragraph:
            others = (c for c in self._graph.earlier_files(commit, parent) if c != change)
            sources = self._sources(search, commit, parent, list(others), path)
            matcher.match_runs(sources, _ACROSS_FILES)
            search.match_stray_lines(sources)
        if matcher.unmatched() and len(self._graph.parents(commit)) == 1:
            reverted = self._reverted(commit)
            earlier = self._earlier_changes(reverted, parent, change.old_path)
            for remover, before, [(_, old_blob, _)] in earlier:
                if old_blob == change.new_blob:  # an earlier version has come back exactly
                    restored = Ancestor(before, change.old_path, 0, remover)
                    return {n: restored._replace(line=n) for n in matcher.patch.added_lines}
            self._match_returning(search, change, earlier, reverted, parent)
        matcher.match_block_ends()
        matcher.match_lines(matcher.same_file)
        if commit in self._ignored:
            matcher.match_similar_lines()
        matcher.match_punctuation()
        return search.result()

    def _match_returning(
        self,
        search: "_Search",
        change: Change,
        earlier: list[_Step],
        reverted: list[tuple[str, str]],
        parent: str,
    ) -> None:
        """Match text that an earlier commit removed. Text that the file still has is a copy."""
        matcher, path = search.matcher, change.old_path
        current = cache(lambda: self._stream_of(change))

        def is_absent(text: bytes) -> bool:
            return text not in current()

        def match(steps: list[_Step], least: Threshold) -> list[Source]:
            self.versions.load([each for _, _, changes in steps for each in changes])
            sources = [
                source
                for remover, before, changes in steps
                for source in self._sources(search, remover, before, changes, path, remover)
            ]
            matcher.match_runs(sources, least, is_absent)
            search.match_stray_lines(sources, is_absent)
            return sources

        for step in (each for each in earlier if each[:2] in reverted):
            for source in match([step], _IN_FILE):
                matcher.match_lines(source, least_weight=0)
        if matcher.unmatched_weight() >= _RETURNING.paragraph:
            match(earlier[:_MOST_EARLIER_VERSIONS], _RETURNING)
        if matcher.unmatched_weight() >= _RETURNING_ELSEWHERE.paragraph:
            recent = self._graph.first_parent_steps(parent, COMMITS_FOR_OTHER_FILES)
            steps = [self._cuts(*step, path) for step in dict.fromkeys([*reverted, *recent])]
            match(steps, _RETURNING_ELSEWHERE)

    def _earlier_changes(
        self, reverted: list[tuple[str, str]], parent: str, path: str
    ) -> list[_Step]:
        """Return the reverted and the recent commits that changed a file which they found."""
        recent = self._graph.first_parent_steps(parent, COMMITS_FOR_SAME_FILE, path)
        steps = ((s, self._graph.changes(*s).get(path)) for s in dict.fromkeys(reverted + recent))
        return [(*step, [Change(path, *blobs)]) for step, blobs in steps if blobs and blobs[0]]

    def _cuts(self, commit: str, parent: str, path: str) -> _Step:
        """Return the changes by which a commit made other files of this type smaller."""
        alike = [
            Change(other, *blobs)
            for other, blobs in self._graph.changes(commit, parent).items()
            if blobs[0] and other != path and _suffix(other) == _suffix(path)
        ][:MOST_FILES_A_COMMIT]
        losses = zip(alike, self.versions.shrinkage(alike), strict=True)
        cut = {each.old_path for each, loss in losses if loss >= _RETURNING_ELSEWHERE.paragraph}
        files = self._graph.earlier_files(commit, parent) if cut else ()
        return commit, parent, [each for each in files if each.old_path in cut]

    def _read_reverted(self, commit: str) -> list[tuple[str, str]]:
        """Return the commits that this one says it reverts, each with its first parent."""
        named = [each.decode() for each in _REVERTS.findall(self._graph.raw_commit(commit))]
        repository = self._files.repository
        present = sorted(commits_among(repository, named[:_MOST_EARLIER_VERSIONS])) if named else []
        ancestors = (each for each in present if repository.merge_base(each, commit) == each)
        return [(each, parent) for each in ancestors for parent in self._graph.parents(each)[:1]]

    def _sources(
        self,
        search: "_Search",
        commit: str,
        parent: str,
        changes: list[Change],
        path: str,
        removed_in: str | None = None,
    ) -> list[Source]:
        """Return the text that these changes remove, where it may match the search's text."""
        name = f"commit {commit[:12]}" if commit else "the uncommitted change"
        if len(changes) > MOST_FILES_A_COMMIT:
            cause = f"it changes more files than the limit of {MOST_FILES_A_COMMIT:,}"
            self.limits.append(f"Lines were not followed between files in {name}: {cause}.")
            return []
        usable = []
        sizes, losses = self.versions.size(changes), self.versions.shrinkage(changes)
        for change, size, loss in zip(changes, sizes, losses, strict=True):
            is_alike = _suffix(change.old_path) == _suffix(path)
            if size is not None and size <= LARGEST_SOURCE_BYTES:
                # A file of another type, such as a lock file, is read only if it became smaller.
                usable += [change] if is_alike or loss >= _ACROSS_FILES.paragraph else []
            elif is_alike:
                limit = f"it is larger than the limit of {LARGEST_SOURCE_BYTES >> 20} MiB"
                cause = "git lacks its content" if size is None else limit
                text = f"Lines were not followed out of {change.old_path} in {name}: {cause}."
                self.limits.append(text)
        self.versions.load(usable)
        sources = []
        for change in usable:
            try:
                patch = self.versions.patch(change)
            except SourceError:  # Git LFS has not downloaded it
                continue
            if patch.old.changed and search.may_match(patch):
                sources.append(source := Source(patch, partial(_rows_kept_in_file, patch)))
                search.places[source] = Ancestor(parent, change.old_path, 0, removed_in)
        return sources

    def _stream_of(self, change: Change) -> bytes:
        content = (
            self.versions.content(change.old_blob, change.old_path) if change.old_blob else b""
        )
        return Patch.adding(content).new.stream


class _Search:
    """A matcher, and the place in history of each text that it is given."""

    def __init__(self, matcher: Matcher) -> None:
        self.matcher = matcher
        self.places: dict[Source, Ancestor] = {}

    def may_match(self, patch: Patch) -> bool:
        return not self.matcher.patch.new.seeds.keys().isdisjoint(patch.old.seeds.keys())

    def match_stray_lines(
        self, sources: list[Source], is_allowed: Callable[[bytes], bool] = lambda text: True
    ) -> None:
        """Once much has come from one file, short lines such as imports may come from it too."""
        keys, weights = self.matcher.patch.new.keys, dict.fromkeys(sources, 0)
        for row, (source, _) in self.matcher.found.items():
            if source in weights:
                weights[source] += weight(keys[row])
        for source in sources:
            if weights[source] >= _LEAST_FOR_STRAY_LINES:
                self.matcher.match_runs([source], _IN_FILE, is_allowed)
                self.matcher.match_lines(source, least_weight=8)

    def result(self) -> Inherited:
        numbers = self.matcher.patch.new.numbers
        inherited: Inherited = {numbers[row]: None for row in self.matcher.lone_blank_rows()}
        for row, (source, old_row) in self.matcher.found.items():
            commit, path, _, removed_in = self.places[source]
            inherited[numbers[row]] = Ancestor(
                commit, path, source.side.numbers[old_row], removed_in
            )
        return inherited


def _matched_in_file(patch: Patch) -> Matcher:
    matcher = Matcher(patch)
    if patch.old.changed and patch.new.changed:
        matcher.match_reformatted_blocks()
        matcher.match_runs([matcher.same_file], _IN_FILE)
    return matcher


def _rows_kept_in_file(patch: Patch) -> set[int]:
    """Return the removed rows that a patch only moves or reformats. A match elsewhere is a copy."""
    matcher = _matched_in_file(patch)
    matcher.match_block_ends()
    return matcher.same_file.used


def _suffix(path: str) -> str:
    return posixpath.splitext(path)[1]
