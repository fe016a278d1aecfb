"""The code that a work tree had at an earlier revision."""

import os

from mcss_gate.errors import SourceError
from mcss_gate.inputs import branches, snapshots
from mcss_gate.inputs.paths import relative_path
from mcss_gate.inputs.repository import Repository, decode_path
from mcss_gate.inputs.selection import Document, is_notebook
from mcss_gate.marking.novelty import Functions, OldCode
from mcss_gate.source.decoding import decode_source


class Since:
    def __init__(self, repository: Repository, revision: str) -> None:
        commit = repository.commit(revision)
        self._root = repository.root
        self._tree = repository.tree(commit)
        self._touched = _differing_from(repository, commit)
        self._unparsed: set[str] = set()
        self._old: dict[str, Functions] = {}
        for document in snapshots.documents(repository, self._tree, sorted(self._touched)):
            self._remember(document)
        self._untouched = self._tree.keys() - self._touched
        for side in branches.taken_in(repository, commit):
            self._take_in(repository, side)
        gone = {path for path in self._old if not os.path.lexists(self._root / path)}
        self._deleted = [old for path, old in self._old.items() if path in gone]
        self._edited = [old for path, old in self._old.items() if path not in gone]

    def old_code(self, file: str) -> OldCode | None:
        """None for a file that has not changed."""
        path = relative_path(os.path.realpath(file), self._root)
        if os.path.isabs(path) or any(parent in self._tree for parent in _parents(path)):
            raise SourceError("it belongs to another repository; run --since there")
        if path in self._untouched:
            return None
        if path in self._unparsed or (path in self._tree and path not in self._old):
            raise SourceError("its earlier version does not parse, so what is new is unknown")
        return OldCode(self._old.get(path), self._edited, self._deleted)

    def _take_in(self, repository: Repository, commit: str) -> None:
        """The other side of a merge is as old as this one."""
        tree, differing = repository.tree(commit), _differing_from(repository, commit)
        self._untouched |= tree.keys() - differing
        theirs = (path for path in tree if tree[path] != self._tree.get(path))
        for document in snapshots.documents(repository, tree, sorted(differing & set(theirs))):
            self._remember(document)

    def _remember(self, document: Document) -> None:
        if is_notebook(document.path):
            return
        try:
            found = Functions.of(decode_source(document.read()).text)
        except SourceError:
            self._unparsed.add(document.path)
            return
        known = self._old.get(document.path, found)
        bodies = {**found.bodies, **known.bodies}
        self._old[document.path] = Functions(bodies, known.likenesses | found.likenesses)


def _differing_from(repository: Repository, commit: str) -> set[str]:
    listing = repository.run("diff-index", "-z", "--name-only", "--no-renames", commit, "--")
    return {decode_path(name) for name in listing.split(b"\0")[:-1]}


def _parents(path: str) -> list[str]:
    parts = path.split("/")
    return ["/".join(parts[:count]) for count in range(1, len(parts))]
