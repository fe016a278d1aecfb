"""The code that a work tree had at an earlier revision."""

import os

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.git.repository import Repository
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.revision import Revision
from mcss_gate.source.decoding import decode_source
from mcss_gate.watermark.marking.novelty import Functions, OldCode


class Since:
    def __init__(self, repository: Repository, revision: str) -> None:
        self._revision = Revision(repository, revision)
        self._unparsed: set[str] = set()
        self._old: dict[str, Functions] = {}
        for document in self._revision.versions:
            self._remember(document)
        gone = {path for path in self._old if not os.path.lexists(repository.root / path)}
        self._deleted = [old for path, old in self._old.items() if path in gone]
        self._edited = [old for path, old in self._old.items() if path not in gone]

    def old_code(self, file: str) -> OldCode | None:
        """The code that is not new in a file, or None if the file has not changed."""
        path = self._revision.path_of(file)
        if path in self._revision.untouched:
            return None
        if path in self._unparsed or (path in self._revision.tree and path not in self._old):
            raise SourceError("its earlier version does not parse, so what is new is unknown")
        return OldCode(self._old.get(path), self._edited, self._deleted)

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
