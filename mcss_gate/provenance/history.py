"""What is known about a repository's lines without a policy: their trails, notes and edits."""

import json
from collections.abc import Collection, Mapping, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from mcss_gate.errors import GitError, SourceError
from mcss_gate.finders.cache import Cache
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.selection import Commit
from mcss_gate.provenance.following import Follower, Line, Trail
from mcss_gate.provenance.notes import NoteReader

if TYPE_CHECKING:
    from mcss_gate.provenance.carried import Carrier
    from mcss_gate.receipts.receipt import Archive, Receipt

EditedLines = dict[int, list["Receipt"]]
"""For each line of a file, the edit that fits it best and then any rivals."""


class History:
    """Several scans of one change can share this, so that each search is made only once."""

    def __init__(
        self, files: CommitFiles, ignored: frozenset[str] = frozenset(), may_write: bool = True
    ) -> None:
        """Unless it `may_write`, no index of notes is kept in the repository."""
        self.files, self.repository = files, files.repository
        self.follower = Follower(files, ignored)
        self.graph = self.follower.graph
        self.reader = NoteReader(files)
        self.unread_files: dict[str, SourceError] = {}
        """The files that could not be searched for edits."""
        self.ignored, self._may_write = ignored, may_write
        self._edits: dict[ChangedFile, EditedLines] = {}

    def trails(
        self, commit: str, counts: Mapping[str, int], cache: Cache
    ) -> dict[str, list[Trail]]:
        """Follow every line of these files, given their numbers of lines.

        A file that could not be followed is left out, and is in `follower.errors`.
        """
        facts = [commit, sorted(self.ignored), sorted(self.graph.cut_off)]
        keys = {p: cache.key(json.dumps([p, *facts]).encode(), b"trails") for p in counts}
        found, limits = {}, self.follower.limits
        for path in counts if commit else ():
            if (data := cache.get(keys[path])) is not None:
                runs, limits[path] = json.loads(data)
                found[path] = _expanded(runs)
        missing = [path for path in counts if path not in found]
        lines = (Line(commit, path, n) for path in missing for n in range(1, counts[path] + 1))
        trails = iter(self.follower.follow(lines))
        for path in missing:
            followed = [
                trail for _, trail in zip(range(counts[path]), trails, strict=False) if trail
            ]
            if path not in self.follower.errors:
                found[path] = followed
                if commit and not any("lacks" in text for text in limits.get(path, ())):
                    cache.put(
                        keys[path], json.dumps([_runs(followed), limits.get(path, [])]).encode()
                    )
        return found

    def with_notes(self, commits: Sequence[Commit], has_fork: bool = False) -> list[Commit]:
        """Return the commits with their own notes. A fork's count only for its pull request."""
        fork_tips = []
        try:
            if has_fork and commits and (tip := self.repository.upstream.fork_notes()):
                fork_tips.append(tip)
        except GitError as error:
            self.reader.faults.append(f"the fork's notes were not read: {error}")
        return self.reader.with_notes(commits, fork_tips)

    def with_carried(
        self, commits: Sequence[Commit], paths: Collection[str] | None = None
    ) -> list[Commit]:
        """Give each commit without a note the lines that it takes from notes of other commits."""
        return self._carrier.with_carried(commits, paths) if self.reader.tips else list(commits)

    def warnings_about_notes(self, commits: Collection[str | None]) -> list[str]:
        return self._carrier.remarks(commits) if "_carrier" in vars(self) else []

    def edits(
        self, files: Sequence[ChangedFile], archives: Sequence["Archive"]
    ) -> dict[ChangedFile, EditedLines]:
        """Return the lines of these files that match agents' edits. Raises GateError."""
        if archives and (unknown := [file for file in files if file not in self._edits]):
            from mcss_gate.finders.receipts.edits import EditSearch

            search = EditSearch(self.files, archives)
            found = {each.file: each.in_the_file() for each in search.find(unknown)}
            self._edits |= {file: found.get(file, {}) for file in unknown}
            self.unread_files |= search.unread
        return {file: lines for file in files if archives and (lines := self._edits[file])}

    @cached_property
    def _carrier(self) -> "Carrier":
        from mcss_gate.provenance.carried import Carrier

        return Carrier(self.files, self.reader, self._may_write)


def git_numbers(text: str) -> Sequence[int]:
    """Return git's number for each line of a text.

    Evidence and reports count a lone carriage return as the end of a line, and git does not.
    """
    count = text.count("\n") + (text[-1:] not in ("", "\n"))
    if text.count("\r") == text.count("\r\n"):
        return range(1, count + 1)
    lines = text.replace("\r\n", "\n").removesuffix("\n").removesuffix("\r").split("\n")
    return [number for number, line in enumerate(lines, 1) for _ in line.split("\r")]


def _runs(trails: list[Trail]) -> list[tuple[str, str, int, str, int]]:
    runs: list[tuple[str, str, int, str, int]] = []
    for (commit, path, number), changed_in, _ in trails:
        length = runs[-1][4] if runs else 0
        if (
            runs
            and number > length
            and runs[-1] == (commit, path, number - length, changed_in, length)
        ):
            runs[-1] = (commit, path, number - length, changed_in, length + 1)
        else:
            runs.append((commit, path, number, changed_in, 1))
    return runs


def _expanded(runs: list[tuple[str, str, int, str, int]]) -> list[Trail]:
    return [
        Trail(Line(commit, path, number), changed_in)
        for commit, path, first, changed_in, length in runs
        for number in range(first, first + length)
    ]
