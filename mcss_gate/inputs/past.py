"""The Python that a repository held: before a change, or before some moment."""

import datetime
from collections.abc import Sequence
from functools import cached_property
from pathlib import Path

from mcss_gate.errors import GitError
from mcss_gate.files import is_work_tree
from mcss_gate.filetypes import has_python_suffix
from mcss_gate.git.remotes import commits_among
from mcss_gate.git.repository import Entry, Repository, Snapshot
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.documents import Document


class Past:
    """A repository's earlier trees. Git is not asked until somebody wants one."""

    def __init__(
        self, where: Repository | Path, tip: str | None, bases: Sequence[Snapshot] = ()
    ) -> None:
        """Only the dates in the history of `tip` are trusted: a change could backdate its own."""
        self._where = where
        self._tip = tip
        self._bases = bases
        self._before: dict[datetime.date, set[str]] = {}

    @cached_property
    def _repository(self) -> Repository | None:
        if isinstance(self._where, Repository):
            return self._where
        return Repository(self._where) if is_work_tree(self._where) else None

    def close(self) -> None:
        if repository := vars(self).get("_repository"):
            repository.__exit__()

    def at_base(self) -> list[Document]:
        return [document for tree in self._bases for document in self._python(tree)]

    def at(self, commit: str) -> list[Document]:
        return self._python(self._repository.tree(commit)) if self._repository else []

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
        repository = self._repository
        if repository is None:
            return None
        if commit and commits_among(repository, [commit]):
            return commit
        if self._tip is None:
            return None
        last = ("rev-list", "-1", "--first-parent", f"--min-age={seconds - 1}", self._tip, "--")
        return repository.attempt(*last)[1].decode().strip() or None

    def _python(self, tree: Snapshot) -> list[Document]:
        assert self._repository is not None
        paths = (
            p for p, entry in tree.items() if has_python_suffix(p) or _may_be_a_script(p, entry)
        )
        return snapshots.documents(self._repository, tree, paths)


def _may_be_a_script(path: str, entry: Entry) -> bool:
    return entry.mode == "100755" or (entry.mode == "100644" and "." not in path.rpartition("/")[2])
