"""Following lines back through history, to the commit in which each was new.

All the lines that were asked about move back together, one commit at a time, so the cost grows
with the history and not with the number of moves.
"""

import heapq
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from itertools import compress, count
from typing import NamedTuple

from mcss_gate.errors import GitError, SourceError
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.provenance.graph import Graph
from mcss_gate.provenance.inheritance import Inheritance, Inherited
from mcss_gate.provenance.patches import Patch

NOBODY = 0
"""The line number in the origin of a blank line that nobody wrote."""


class Line(NamedTuple):
    """A line of a file in a commit. Lines are counted as git counts them, from 1."""

    commit: str
    path: str
    number: int


class Trail(NamedTuple):
    """Where one line came from."""

    origin: Line
    """Where the line was new, or where following was told to stop."""
    changed_in: str
    """The commit that last changed the line, as `git blame -w` shows it."""
    removed_in: str | None = None
    """The latest commit that removed the line, if it has come back since."""


_Slots = list[tuple[int, ...]]
"""For each line of one version of a file, the numbers of the questions that have reached it."""


class Follower:
    def __init__(self, files: CommitFiles, ignored: Container[str] = ()) -> None:
        self.graph = Graph(files)
        self.inheritance = Inheritance(files, self.graph, ignored)
        self.errors: dict[str, str] = {}
        """For each path that was asked about, why some of its lines could not be followed."""
        self.limits: dict[str, list[str]] = {}
        """For each such path, where a limit kept the search from going on."""
        self._inherited: dict[tuple[str, str, str], frozenset[int]] = {}

    def follow(
        self, lines: Iterable[Line], stops_at: Callable[[str], bool] = lambda commit: False
    ) -> list[Trail | None]:
        """Return each line's trail, or None for a line whose path is in `errors`."""
        return _Walk(self, list(lines), stops_at).run()

    def inherited_lines(self, commit: str, path: str) -> set[int]:
        """Return the lines that a commit adds to a file, and that are not new. Raises GateError."""
        parents = [p for p in self.graph.parents(commit) if path in self.graph.changes(commit, p)]
        for parent in (each for each in parents if (commit, each, path) not in self._inherited):
            self.inherited(commit, parent, path)
        return set().union(*(self._inherited[commit, parent, path] for parent in parents))

    def inherited(self, commit: str, parent: str, path: str) -> Inherited:
        found = self.inheritance.of(commit, parent, path)
        self._inherited[commit, parent, path] = frozenset(found)
        return found


class _Walk:
    def __init__(
        self, follower: Follower, lines: list[Line], stops_at: Callable[[str], bool]
    ) -> None:
        self._follower, self._lines, self._stops_at = follower, lines, stops_at
        self._graph, self._inheritance = follower.graph, follower.inheritance
        self._trails: list[Trail | None] = [None] * len(lines)
        self._changed_in: dict[int, str] = {}
        self._removed_in: dict[int, str] = {}
        self._waiting: dict[str, dict[str, _Slots]] = {}
        self._queue: list[tuple[int, int, str]] = []
        self._order = count()

    def run(self) -> list[Trail | None]:
        for question, line in enumerate(self._lines):
            self._put(*line, (question,))
        while self._queue:
            commit = heapq.heappop(self._queue)[2]
            files = self._waiting.pop(commit)
            if self._stops_at(commit) or not self._graph.parents(commit):
                for path, slots in files.items():
                    self._settle(commit, path, dict(_occupied(slots)))
            else:
                self._step(commit, files)
        return self._trails

    def _step(self, commit: str, files: dict[str, _Slots]) -> None:
        """Move lines to the commit's parents. A file that a parent has unchanged goes there."""
        parents = self._graph.parents(commit)
        for parent in parents:
            changes = self._graph.changes(commit, parent)
            changed = {path: files.pop(path) for path in sorted(files.keys() & changes.keys())}
            self._hand_over(parent, files)
            if not (files := changed):
                return
        if len(files) > 1:
            first = (self._graph.change(commit, parents[0], path) for path in files)
            self._inheritance.versions.load(list(first))
        for path, slots in files.items():
            questions, self._inheritance.limits = slots.copy(), []
            try:
                self._step_file(commit, path, slots)
            except (GitError, SourceError) as error:
                self._follower.errors |= dict.fromkeys(self._paths_of(questions), str(error))
            for asked in self._paths_of(questions) if self._inheritance.limits else ():
                self._follower.limits.setdefault(asked, []).extend(self._inheritance.limits)

    def _paths_of(self, slots: _Slots) -> set[str]:
        return {self._lines[question].path for group in slots for question in group}

    def _step_file(self, commit: str, path: str, slots: _Slots) -> None:
        parents, inheritance = self._graph.parents(commit), self._inheritance
        inherited: dict[str, Inherited] = {}
        added: dict[int, tuple[int, ...]] = {}
        for parent in parents:
            if added:  # only what the earlier parents lack
                slots = [added.get(number, ()) for number in range(1, max(added) + 1)]
            change = self._graph.change(commit, parent, path)
            patch = inheritance.versions.patch(change)
            added = _take(slots, patch.added_lines)
            inner = [patch.new.numbers[row] for row in patch.inner_context] * (len(parents) == 1)
            if any(number <= len(slots) and slots[number - 1] for number in inner):
                inherited[parent] = self._follower.inherited(commit, parent, path)
                self._send(_take(slots, inherited[parent].keys() & inner), inherited[parent])
            if change.old_blob and any(slots):
                self._hand_over(parent, {change.old_path: _before(slots, patch)})
            if not added:
                return
        for group in added.values():
            self._changed_in |= {n: commit for n in group if n not in self._changed_in}
        blank: set[int] = set()
        for parent in parents:
            if added:
                if (found := inherited.get(parent)) is None:
                    found = self._follower.inherited(commit, parent, path)
                self._send({n: added.pop(n) for n in list(added) if found.get(n)}, found)
                blank |= found.keys()
        self._settle(commit, path, added, blank)

    def _send(self, groups: Mapping[int, tuple[int, ...]], inherited: Inherited) -> None:
        for number, group in groups.items():
            ancestor = inherited[number]
            assert ancestor is not None
            self._put(*ancestor[:3], group)
            if remover := ancestor.removed_in:
                self._removed_in |= {n: remover for n in group if n not in self._removed_in}

    def _settle(
        self,
        commit: str,
        path: str,
        groups: Mapping[int, tuple[int, ...]],
        blank: Container[int] = (),
    ) -> None:
        for number, group in groups.items():
            origin = Line(commit, path, NOBODY if number in blank else number)
            for n in group:
                self._trails[n] = Trail(
                    origin, self._changed_in.get(n, commit), self._removed_in.get(n)
                )

    def _put(self, commit: str, path: str, number: int, group: tuple[int, ...]) -> None:
        slots = self._files_at(commit).setdefault(path, [])
        slots += [()] * (number - len(slots))
        slots[number - 1] += group

    def _hand_over(self, commit: str, files: dict[str, _Slots]) -> None:
        if not files:
            return
        waiting = self._files_at(commit)
        if len(waiting) < len(files):
            self._waiting[commit], waiting, files = files, files, waiting
        for path, slots in files.items():
            if path not in waiting:
                waiting[path] = slots
            else:
                for number, group in _occupied(slots):
                    self._put(commit, path, number, group)

    def _files_at(self, commit: str) -> dict[str, _Slots]:
        """The order of commits matters only for speed: a commit may be visited twice."""
        if commit not in self._waiting:
            self._waiting[commit] = {}
            seconds = 0 if self._stops_at(commit) else self._graph.seconds(commit)
            heapq.heappush(self._queue, (-seconds, next(self._order), commit))
        return self._waiting[commit]


def _occupied(slots: _Slots) -> Iterator[tuple[int, tuple[int, ...]]]:
    return compress(enumerate(slots, 1), slots)


def _take(slots: _Slots, numbers: Iterable[int]) -> dict[int, tuple[int, ...]]:
    taken = {n: slots[n - 1] for n in numbers if n <= len(slots) and slots[n - 1]}
    for number in taken:
        slots[number - 1] = ()
    return taken


def _before(slots: _Slots, patch: Patch) -> _Slots:
    """Return the slots at the line numbers that they had before the patch."""
    earlier: _Slots = []
    position = 0
    for start, added, removed in patch.replacements:
        if start >= len(slots):
            break
        earlier += slots[position:start]
        earlier += [()] * removed
        position = start + added
    return earlier + slots[position:]
