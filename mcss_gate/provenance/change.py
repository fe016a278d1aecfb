"""The lines that a change must answer for, as they stand at its tip.

These are the lines that are new in its commits, older lines that it moves under a different
rule, and lines that it brings back after they had been removed.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from mcss_gate.attribution import Kind
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.errors import SourceError
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.provenance.following import Line, Trail
from mcss_gate.provenance.graph import UNCOMMITTED
from mcss_gate.provenance.history import git_numbers
from mcss_gate.provenance.inheritance import COMMITS_FOR_SAME_FILE
from mcss_gate.provenance.writers import Writers

_SHALLOW = "this clone is shallow, so the history of its moved lines is cut off; fetch --unshallow"


class TipLine(NamedTuple):
    path: str
    number: int
    origin: Line
    changed_in: str
    moved_from: str | None = None
    """For a line that was there before the change, the path that it had."""

    def is_new_under(self, policy: Policy, kind: Kind, author: Author) -> bool:
        """Return False for a line that has only moved, from a rule that was at least as strict."""
        return not (
            self.moved_from and policy.was_as_strict(kind, self.moved_from, self.path, author)
        )


class Change:
    def __init__(self, selection: Selection, policy: Policy, writers: Writers) -> None:
        """The selection's commits must have their notes."""
        assert selection.text_changes is not None
        self.selection, self.writers, self._policy = selection, writers, policy
        self.files, history = selection.text_changes, writers.history
        self._follower = history.follower
        self.commits: Sequence[Commit] = (
            selection.commits() if selection.commits else [Commit.in_progress(self.files.bases)]
        )
        self.unread: dict[str, SourceError] = {}
        self.texts: dict[str, str | None] = {}
        """The changed files that are judged. A binary file has None."""
        self._could_flag = any(
            rule.action in (Action.WARN, Action.BLOCK)
            for kind in (Kind.DECLARED, Kind.RECEIPT)
            for rule in policy.rules[kind]
        )
        if self.files.tip is None:
            history.graph.add_staged(self.files.bases)
        elif self._could_flag:  # to recognise lines that the change brings back
            history.repository.fetch_history(self.files.tip, COMMITS_FOR_SAME_FILE)
        changed = [each for each in self.files.as_a_whole() if selection.reaches(each.path)]
        self.changed_paths = [each.path for each in changed]
        self.files.prefetch(changed)
        for file in (each for each in changed if not policy.excludes(each.path)):
            try:
                self.texts[file.path] = self.files.text(file.blob, file.path)
            except SourceError as error:
                self.unread[file.path] = error
        writers.add(self.commits)
        self._ids = {each.id or UNCOMMITTED for each in self.commits}
        self.lines = self._lines() if self._may_matter() else []

    def owns(self, commit: str) -> bool:
        return commit in self._ids

    @property
    def limits(self) -> list[str]:
        return list(
            dict.fromkeys(text for texts in self._follower.limits.values() for text in texts)
        )

    def _may_matter(self) -> bool:
        """Older lines were disclosed when they were written, so only a ban concerns them."""
        declares = any(self.writers.declaration(commit).statements for commit in self._ids)
        return declares or self.writers.has_edits or self._could_flag

    def _lines(self) -> list[TipLine]:
        lines, older = [], []
        for path, number, trail in self._trails():
            line = TipLine(path, number, trail.origin, trail.changed_in)
            if self.owns(trail.origin.commit):
                lines.append(line)
            elif trail.removed_in is not None and not self.owns(trail.removed_in):
                older.append(line)
            elif trail.origin.path != path and not self._has_same_rules(trail.origin.path, path):
                older.append(line._replace(moved_from=trail.origin.path))
        lines += self._with_origins(older) if older else []
        for path, cause in self._follower.errors.items():
            self.unread.setdefault(path, SourceError(f"its lines could not be followed: {cause}"))
        return sorted(lines)

    def _trails(self) -> Iterator[tuple[str, int, Trail]]:
        """Follow the tip's lines as far as the commits before the change."""
        tip = self.files.tip or UNCOMMITTED
        numbers = {path: git_numbers(text) for path, text in self.texts.items() if text}
        places = [(path, n) for path, each in numbers.items() for n in range(1, len(each) + 1)]
        lines = (Line(tip, path, numbers[path][n - 1]) for path, n in places)
        trails = self._follower.follow(lines, stops_at=lambda commit: not self.owns(commit))
        return ((*place, trail) for place, trail in zip(places, trails, strict=True) if trail)

    def _with_origins(self, older: list[TipLine]) -> list[TipLine]:
        repository, graph = self.files.repository, self._follower.graph
        if graph.cut_off and self.files.tip:
            repository.fetch_history(self.files.tip)
            graph.forget_cut_off()
        trails = zip(older, self._follower.follow(line.origin for line in older), strict=True)
        lines = [line._replace(origin=trail.origin) for line, trail in trails if trail]
        self.writers.read(line.origin for line in lines)
        for line in lines:
            is_banned = (
                self._policy.strictest_at(Kind.DECLARED, line.path) == Action.BLOCK.strictness
            )
            if is_banned and line.origin.commit in graph.cut_off:
                self.unread.setdefault(line.path, SourceError(_SHALLOW))
        return lines

    def _has_same_rules(self, old: str, new: str) -> bool:
        policy = self._policy
        for kind in (Kind.DECLARED, Kind.RECEIPT):
            is_waived = any(
                w.condition.paths and w.condition.paths(old) for w in policy.waivers[kind]
            )
            if is_waived or policy.rules[kind].at(old) != policy.rules[kind].at(new):
                return False
        return not policy.excludes(old)
