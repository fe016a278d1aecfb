"""Looking for recorded text in a change, or in whole files."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING

from mcss_gate.config.policy import Policy
from mcss_gate.errors import SourceError
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.receipts.probing import worth_searching
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.selection import Selection
from mcss_gate.receipts.code import Code, code_in, texts_of
from mcss_gate.receipts.fingerprints import WINDOW, Passage, fingerprints_in
from mcss_gate.receipts.matching import Candidate, TextMatch, find_text_matches
from mcss_gate.receipts.receipt import Archive, Hit, Receipt
from mcss_gate.source.lines import lines_added_to

if TYPE_CHECKING:
    from mcss_gate.finders.receipts.existing import ExistingText, MayMove

_FILES_AT_ONCE = 10


class Search:
    """The matches of recorded text in a selection.

    A change is one piece of evidence, however many files it has. A whole file stands alone.
    """

    def __init__(
        self,
        selection: Selection,
        policy: Policy,
        archives: Sequence[Archive],
        cache: Cache,
        jobs: int,
        may_move: "MayMove",
        edited: Mapping[str, Mapping[int, Sequence[Receipt]]],
    ) -> None:
        self._selection = selection
        self._archives = archives
        self._cache = cache
        self._edited = edited
        self.code: dict[str, Code] = {}
        """Of the files that may hold recorded text."""
        self.unread: dict[str, SourceError] = {}
        documents = [each for each in selection.documents if not policy.excludes(each.path)]
        self._changed = list(self._in_change([each for each in documents if not each.whole]))
        whole = self._in_whole([each for each in documents if each.whole], jobs)
        # Outside a change, no rule is judged, so lines with an edit need no further evidence.
        is_narrowed = selection.text_changes is None and any(edited.values())
        self._whole = list(self._beyond_edits(whole) if is_narrowed else whole)
        self.documents = documents
        files = [*self._changed, *self._whole]
        self._hits: dict[int, list[Hit]] = defaultdict(list)
        for hit in self._find({window for file in files for window in _worth_asking(file)}):
            self._hits[hit.fingerprint].append(hit)
        self._may_move, self._jobs = may_move, jobs

    @cached_property
    def _existing(self) -> "ExistingText":
        from mcss_gate.finders.receipts.existing import ExistingText  # few scans get this far

        files = [*self._changed, *self._whole]
        return ExistingText(self._selection.past, files, self._may_move, self._cache, self._jobs)

    def matches(self) -> list[TextMatch]:
        groups = [self._changed, *([file] for file in self._whole)]
        return [match for files in groups for match in self._match(files)]

    def beyond(self, match: TextMatch, excused: set[int]) -> TextMatch | None:
        """What is left of a match without these windows; None if that is too little."""
        files = [
            file._replace(earlier=excused.union(file.earlier))
            for file in (*self._changed, *self._whole)
            if file.path in match.runs
        ]
        own = match.receipt.conversation, match.receipt.model
        left = [e for e in self._match(files) if (e.receipt.conversation, e.receipt.model) == own]
        return next(reversed(left) if match.is_second else iter(left), None)

    def _match(self, files: Sequence[Candidate]) -> list[TextMatch]:
        windows = {window for file in files for window in file.passage.windows}
        hits = (hit for window in windows for hit in self._hits.get(window, ()))
        return find_text_matches(files, hits, lambda *claim: self._existing.windows(*claim))

    def _find(self, fingerprints: set[int]) -> list[Hit]:
        archives = self._archives if fingerprints else ()
        return [hit for archive in archives for hit in archive.find(fingerprints)]

    def _read(self, documents: Iterable[Document]) -> Iterator[tuple[str, Code]]:
        for document in documents:
            try:
                yield document.path, code_in(document.read(), document.path)
            except SourceError as error:
                self.unread[document.path] = error

    def _in_change(self, documents: list[Document]) -> Iterator[Candidate]:
        before = defaultdict(list)
        for old in self._selection.before:
            before[old.path].append(old)
        for path, code in self._read(documents):
            self.code[path] = code
            versions = texts_of(before[path])
            earlier = {window for text in versions for window in fingerprints_in(text)}
            added = lines_added_to(versions, code.text)
            yield Candidate(path, Passage(code.text), added, earlier, self._edited_in(path))

    def _in_whole(self, documents: list[Document], jobs: int) -> Iterator[Candidate]:
        for path, code in self._read(worth_searching(documents, self._archives, self._cache, jobs)):
            self.code[path] = code
            yield Candidate(path, Passage(code.text), None, set(), self._edited_in(path))

    def _beyond_edits(self, files: Iterator[Candidate]) -> Iterator[Candidate]:
        """Yield the files that may have recorded text in lines that no edit accounts for."""
        while batch := list(islice(files, _FILES_AT_ONCE)):
            hits = defaultdict(list)
            asked = [set(_outside_edits(file)) for file in batch]
            for hit in self._find(set[int]().union(*asked)):
                hits[hit.fingerprint].append(hit)
            for file, windows in zip(batch, asked, strict=True):
                found = (hit for window in windows for hit in hits.get(window, ()))
                if find_text_matches([file], found, lambda file, _: file.earlier):
                    yield file

    def _edited_in(self, path: str) -> dict[str, set[int]]:
        """Return each conversation's edited lines, as the code counts them and not the file."""
        edited, places, found = self._edited.get(path, {}), self.code[path].places, defaultdict(set)
        for line, place in enumerate(places, 1) if places else zip(edited, edited, strict=True):
            for receipt in edited.get(place, ()):
                found[receipt.conversation].add(line)
        return found


def _outside_edits(file: Candidate) -> Iterator[int]:
    edited, lines = set[int]().union(*file.edited.values()), file.passage.line_of
    for start, window in enumerate(file.passage.windows):
        if lines[start] not in edited or lines[start + WINDOW - 1] not in edited:
            yield window


def _worth_asking(file: Candidate) -> Iterator[int]:
    numbered = enumerate(file.passage.windows)
    return (w for n, w in numbered if w not in file.earlier and file.passage.is_telling(n))
