"""Text that the repository held before. It is nobody's evidence, whoever moves or copies it."""

from collections.abc import Callable, Iterable
from functools import cached_property

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.finders.cache import Cache
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.past import Past
from mcss_gate.receipts.code import code_in
from mcss_gate.receipts.fingerprints import fingerprints_in, pack, unpack
from mcss_gate.receipts.matching import Candidate
from mcss_gate.receipts.receipt import Receipt

MayMove = Callable[[Receipt, str, str], bool]
"""Whether a receipt's text was under as strict a rule at one path as at another."""


class ExistingText:
    def __init__(
        self, past: Past | None, files: Iterable[Candidate], may_move: MayMove, cache: Cache
    ) -> None:
        self._past = past
        self._may_move = may_move
        self._cache = cache
        self._wanted = {window for file in files for window in file.passage.windows}
        self._by_blob: dict[str, set[int]] = {}
        self._commits: dict[Receipt, str | None] = {}
        self._by_commit: dict[str | None, set[int]] = {None: set()}

    def windows(self, file: Candidate, receipt: Receipt) -> set[int]:
        """A file's windows from before the receipt, or in the base under as strict a rule."""
        own = set(file.passage.windows)
        known = (own & self._then(receipt)).union(file.earlier)
        if file.added is not None:
            for path, windows in self._at_base:
                if not own.isdisjoint(windows) and self._may_move(receipt, path, file.path):
                    known |= own & windows
        return known

    @cached_property
    def _at_base(self) -> list[tuple[str, set[int]]]:
        documents = self._past.at_base() if self._past else []
        return [(each.path, found) for each in documents if (found := self._in(each))]

    def _then(self, receipt: Receipt) -> set[int]:
        if self._past is None:
            return set()
        if receipt not in self._commits:
            self._commits[receipt] = self._past.commit_then(receipt.commit, receipt.recorded)
        if (commit := self._commits[receipt]) and commit not in self._by_commit:
            self._by_commit[commit] = set().union(*map(self._in, self._past.at(commit)))
        return self._by_commit[commit]

    def _in(self, document: Document) -> set[int]:
        if document.blob not in self._by_blob:
            key = self._cache.key(document.blob.encode(), b"w%d" % is_notebook(document.path))
            if (packed := self._cache.get(key)) is None:
                try:
                    packed = pack(fingerprints_in(code_in(document.read(), document.path).text))
                except SourceError:
                    return set()  # what cannot be read excuses nothing
                self._cache.put(key, packed)
            self._by_blob[document.blob] = self._wanted.intersection(unpack(packed))
        return self._by_blob[document.blob]
