"""Which of the lines that a commit adds to a file are inherited, and from where.

The answer depends only on the commit and its ancestors, never on which lines were asked about.
That is why every command agrees.
"""

import re
from collections.abc import Callable, Container
from functools import cache, lru_cache, partial
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.git.remotes import commits_among
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.provenance.graph import Change, Graph
from mcss_gate.provenance.matching import Matcher, Source, Threshold
from mcss_gate.provenance.patches import Patch, weight
from mcss_gate.provenance.removals import Removals
from mcss_gate.provenance.versions import Versions

COMMITS_FOR_SAME_FILE = 300
"""Text that comes back to its file is recognised if it was removed within this many commits."""
COMMITS_FOR_OTHER_FILES = 10

_IN_FILE = Threshold(20, 20, counts_boilerplate=True)
_ACROSS_FILES = Threshold(30, 80)
_RETURNING = Threshold(40, 40)
_RETURNING_ELSEWHERE = Threshold(50, 160)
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
        self._removals = lru_cache(2 * COMMITS_FOR_OTHER_FILES)(
            partial(Removals, graph, self.versions)
        )
        self._reverted = cache(self._read_reverted)

    def of(self, commit: str, parent: str, path: str) -> Inherited:
        """Return what a changed file inherits by way of one parent. Raises SourceError."""
        change = self._graph.change(commit, parent, path)
        search = _Search(_matched_in_file(self.versions.patch(change)))
        matcher = search.matcher
        search.places[matcher.same_file] = Ancestor(parent, change.old_path, 0)
        if matcher.unmatched_weight() >= _ACROSS_FILES.paragraph:
            # A file of another type, such as a lock file, is read only if it became smaller.
            alike = self._losing(search, commit, parent, change.old_path, None)
            smaller = self._losing(
                search, commit, parent, change.old_path, _ACROSS_FILES.paragraph, is_alike=False
            )
            sources = self._sources(search, (commit, parent, sorted({*alike, *smaller})))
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
            sources = [each for step in steps for each in self._sources(search, step, step[0])]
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
            steps = [
                (*step, self._losing(search, *step, path, _RETURNING_ELSEWHERE.paragraph))
                for step in dict.fromkeys([*reverted, *recent])
            ]
            match(steps, _RETURNING_ELSEWHERE)

    def _earlier_changes(
        self, reverted: list[tuple[str, str]], parent: str, path: str
    ) -> list[_Step]:
        """Return the reverted and the recent commits that changed or deleted this file."""
        recent = self._graph.first_parent_steps(parent, COMMITS_FOR_SAME_FILE, path)
        steps = ((s, self._graph.changes(*s).get(path)) for s in dict.fromkeys(reverted + recent))
        return [(*step, [Change(path, *blobs)]) for step, blobs in steps if blobs and blobs[0]]

    def _losing(
        self,
        search: "_Search",
        commit: str,
        parent: str,
        path: str,
        least_loss: int | None,
        is_alike: bool = True,
    ) -> list[Change]:
        """Return a commit's changes to other files that may remove the search's text."""
        removals, seeds = self._removals(commit, parent), search.matcher.patch.new.seeds
        changes, limits = removals.candidates(seeds, path, least_loss, is_alike)
        self.limits += (each for each in limits if each not in self.limits)
        return changes

    def _read_reverted(self, commit: str) -> list[tuple[str, str]]:
        """Return the commits that this one says it reverts, each with its first parent."""
        named = [each.decode() for each in _REVERTS.findall(self._graph.raw_commit(commit))]
        repository = self._files.repository
        present = sorted(commits_among(repository, named[:_MOST_EARLIER_VERSIONS])) if named else []
        ancestors = (each for each in present if repository.merge_base(each, commit) == each)
        return [(each, parent) for each in ancestors for parent in self._graph.parents(each)[:1]]

    def _sources(
        self, search: "_Search", step: _Step, removed_in: str | None = None
    ) -> list[Source]:
        """Return the text that a step's changes remove, where it may match the search's text."""
        _, parent, changes = step
        self.versions.load(changes)
        sources = []
        for change in changes:
            try:
                patch = self.versions.patch(change)
            except SourceError:  # Git LFS downloads no earlier versions, which is no fault
                if self.versions.size([change]) == [None]:
                    version = f"an earlier version of {change.old_path}"
                    self.limits.append(f"Lines were not followed into {version}: git lacks it.")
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


@lru_cache(16)
def _rows_kept_in_file(patch: Patch) -> set[int]:
    """Return the removed rows that a patch only moves or reformats. A match elsewhere is a copy."""
    matcher = _matched_in_file(patch)
    matcher.match_block_ends()
    return matcher.same_file.used
