"""The Python that a repository held: before a change, or before some moment."""

from __future__ import annotations

import datetime
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from mcss_gate.errors import GitError
from mcss_gate.files import is_work_tree
from mcss_gate.inputs.documents import Document

if TYPE_CHECKING:
    from mcss_gate.git.repository import Repository
    from mcss_gate.inputs.tree import Tree


class Past:
    """A repository's earlier trees. Git is neither imported nor asked until somebody wants one."""

    def __init__(
        self, where: Repository | Path, tip: str | None, bases: Sequence[str | None] = ()
    ) -> None:
        """Only the dates in the history of `tip` are trusted: a change could backdate its own."""
        self._where = where
        self._tip = tip
        self.bases = bases
        self._before: dict[datetime.date, set[str]] = {}

    @cached_property
    def _repository(self) -> Repository | None:
        from mcss_gate.git.repository import Repository

        if isinstance(self._where, Repository):
            return self._where
        return Repository(self._where) if is_work_tree(self._where) else None

    def close(self) -> None:
        if repository := vars(self).get("_repository"):
            repository.__exit__()

    def at(self, commit: str) -> Tree:
        """For one of the bases, or what `commit_then` gives."""
        from mcss_gate.inputs.tree import Tree

        assert self._repository is not None
        return Tree(self._repository, self._repository.tree(commit))

    def lines_before(self, document: Document, day: datetime.date) -> set[int]:
        """The lines of a file that have not changed since before that day."""
        from mcss_gate.git import blame, branches

        repository = self._repository
        if repository is None or self._tip is None or not repository.find_commit(self._tip):
            return set()
        if day not in self._before:
            self._before[day] = branches.commits_before(repository, self._tip, day)
        hunks = blame.blame_file(repository, self._tip if document.blob else None, document.path)
        if isinstance(hunks, GitError):  # as for a file that git does not track
            return set()
        old = {h.first + n for h in hunks if h.commit in self._before[day] for n in range(h.length)}
        return {n for n, own in enumerate(blame.git_lines(document.read()), 1) if own + 1 in old}

    def commit_then(self, commit: str | None, seconds: int) -> str | None:
        """That commit if it is here; else the last one before that second."""
        from mcss_gate.git.remotes import commits_among

        repository = self._repository
        if repository is None:
            return None
        if commit and (commit in self.bases or commits_among(repository, [commit])):
            return commit
        if self._tip is None:
            return None
        last = ("rev-list", "-1", "--first-parent", f"--min-age={seconds - 1}", self._tip, "--")
        return repository.attempt(*last)[1].decode().strip() or None
