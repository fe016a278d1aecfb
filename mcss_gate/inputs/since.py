"""The code that a work tree had at an earlier revision."""

import contextlib
import os

from mcss_gate.errors import SourceError
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.paths import relative_path
from mcss_gate.inputs.repository import Repository, decode_path
from mcss_gate.inputs.selection import is_notebook
from mcss_gate.marking.novelty import Functions, OldCode
from mcss_gate.source.decoding import decode_source


class Since:
    def __init__(self, repository: Repository, revision: str) -> None:
        commit = repository.commit(revision)
        self._root = repository.root
        self._tree = repository.tree(commit)
        listing = repository.run("diff-index", "-z", "--name-only", "--no-renames", commit, "--")
        self._touched = {decode_path(name) for name in listing.split(b"\0")[:-1]}
        self._old: dict[str, Functions] = {}
        for document in snapshots.documents(repository, self._tree, sorted(self._touched)):
            if not is_notebook(document.path):
                with contextlib.suppress(SourceError):
                    self._old[document.path] = Functions.of(decode_source(document.read()).text)
        gone = {path for path in self._old if not os.path.lexists(self._root / path)}
        self._deleted = [old for path, old in self._old.items() if path in gone]
        self._edited = [old for path, old in self._old.items() if path not in gone]

    def old_code(self, file: str) -> OldCode | None:
        """None for a file that has not changed."""
        path = relative_path(os.path.realpath(file), self._root)
        if os.path.isabs(path) or any(parent in self._tree for parent in _parents(path)):
            raise SourceError("it belongs to another repository; run --since there")
        if path in self._tree and path not in self._touched:
            return None
        if path in self._tree and path not in self._old:
            raise SourceError("its earlier version does not parse, so what is new is unknown")
        return OldCode(self._old.get(path), self._edited, self._deleted)


def _parents(path: str) -> list[str]:
    parts = path.split("/")
    return ["/".join(parts[:count]) for count in range(1, len(parts))]
