"""Text that the repository held before. It is nobody's evidence, whoever moves or copies it."""

import json
import os
from collections.abc import Callable, Sequence
from functools import cached_property

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.receipts.word_index import WordIndex
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.past import Past
from mcss_gate.receipts.code import code_in
from mcss_gate.receipts.fingerprints import fingerprints_in, pack, unpack
from mcss_gate.receipts.matching import Candidate
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.receipts.words import Triple, leading_windows

MayMove = Callable[[Receipt, str, str], bool]
"""Whether a receipt's text was under as strict a rule at one path as at another."""


class ExistingText:
    """An earlier file counts for a candidate if the two share one of its leading windows."""

    def __init__(
        self,
        past: Past | None,
        files: Sequence[Candidate],
        may_move: MayMove,
        cache: Cache,
        jobs: int,
    ) -> None:
        self._past, self._files, self._may_move = past, files, may_move
        self._cache, self._jobs = cache, jobs
        self._may_lack_files = False
        self._answers: dict[tuple[str, str], dict[str, list[int]]] = {}
        self._index: WordIndex | None = None
        self._by_blob: dict[str, set[int]] = {}
        self._commits: dict[tuple[str | None, int], str | None] = {}
        self._by_commit: dict[str, list[Document]] = {}

    def windows(self, file: Candidate, receipt: Receipt) -> set[int]:
        """A file's windows from before the receipt, or in the base under as strict a rule."""
        known = set(file.earlier)
        if self._past is None:
            return known
        if (moment := (receipt.commit, receipt.recorded)) not in self._commits:
            self._commits[moment] = self._past.commit_then(*moment)
        if commit := self._commits[moment]:
            known.update(*self._shared(file, commit).values())
        for base in filter(None, () if file.added is None else self._past.bases):
            for path, shared in self._shared(file, base).items():
                if not known.issuperset(shared) and self._may_move(receipt, path, file.path):
                    known.update(shared)
        return known

    def _shared(self, file: Candidate, commit: str) -> dict[str, list[int]]:
        """By path, the windows that a commit's files share with it. Later hooks ask the same."""
        if (question := (file.path, commit)) not in self._answers:
            key = self._cache.key(commit.encode() + pack(file.passage.windows), b"shared")
            if (kept := self._cache.get(key)) is not None:
                return dict(json.loads(kept))
            own, leading = set(file.passage.windows), self._leading[file.path].keys()
            found = ((each.path, self._in(each)) for each in self._sifted(commit))
            shared = {path: [*own & some] for path, some in found if not leading.isdisjoint(some)}
            if not self._may_lack_files:
                self._cache.put(key, json.dumps(shared).encode())
            self._answers[question] = shared
        return self._answers[question]

    def _sifted(self, commit: str) -> list[Document]:
        if commit not in self._by_commit:
            assert self._past is not None
            tree = self._past.at(commit)
            self._may_lack_files |= tree.repository.is_partial
            if self._index is None:
                sought = (words for own in self._leading.values() for words in own.values())
                name = os.fsencode(tree.repository.root)
                self._index = WordIndex(name, sought, self._cache, self._jobs)
            self._by_commit[commit] = self._index.sift(tree)
        return self._by_commit[commit]

    @cached_property
    def _leading(self) -> dict[str, dict[int, list[Triple]]]:
        return {file.path: leading_windows(file.passage) for file in self._files}

    @cached_property
    def _wanted(self) -> set[int]:
        return {window for file in self._files for window in file.passage.windows}

    def _in(self, document: Document) -> set[int]:
        if document.blob not in self._by_blob:
            self._by_blob[document.blob] = self._wanted.intersection(self._windows_of(document))
        return self._by_blob[document.blob]

    def _windows_of(self, document: Document) -> list[int]:
        """Or none, if it plainly has no leading one."""
        key = self._cache.key(document.blob.encode(), b"w%d" % is_notebook(document.path))
        if (packed := self._cache.get(key)) is not None:
            return unpack(packed)
        try:
            text = code_in(document.read(), document.path).text
        except SourceError:
            self._may_lack_files = True
            return []  # what cannot be read excuses nothing
        if self._index and not self._index.may_have_one(text):
            return []
        self._cache.put(key, pack(windows := fingerprints_in(text)))
        return windows
