"""Looking for recorded text in a change, or in whole files."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice

from mcss_gate.config.policy import Policy
from mcss_gate.errors import SourceError
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.held import Held
from mcss_gate.inputs.selection import Document, Selection
from mcss_gate.receipts import lexer
from mcss_gate.receipts.code import Code, code_in, texts_of
from mcss_gate.receipts.fingerprints import WINDOW, Passage, fingerprints_in, hashed, pack, unpack
from mcss_gate.receipts.matching import LEAST_TOKENS, Candidate, Echo, find_echoes
from mcss_gate.receipts.novelty import lines_added_to
from mcss_gate.receipts.receipt import Archive, Hit

_FILES_AT_ONCE = 200
# A whole file is first probed at every twelfth token. That meets any recorded run of 23, and any
# line that still has the neighbours with which it was recorded.
_STRIDE = WINDOW


class Search:
    """A change is one piece of evidence, however many files it has. A whole file stands alone."""

    def __init__(
        self, selection: Selection, policy: Policy, archives: Sequence[Archive], cache: Cache
    ) -> None:
        self._selection = selection
        self._policy = policy
        self._archives = archives
        self._cache = cache
        self.code: dict[str, Code] = {}
        """Of the files that may hold recorded text."""
        self.unread: dict[str, str] = {}
        """With the cause."""
        documents = [item for item in selection.items if isinstance(item, Document)]
        documents = [each for each in documents if not policy.excludes(each.path)]
        self._changed = list(self._in_change([each for each in documents if not each.whole]))
        self._whole = list(self._in_whole(each for each in documents if each.whole))
        self.count = len(documents) - len(self.unread)
        files = [*self._changed, *self._whole]
        self._hits: dict[int, list[Hit]] = defaultdict(list)
        for hit in self._find({window for file in files for window in _worth_asking(file)}):
            self._hits[hit.fingerprint].append(hit)
        self._held = Held(selection.past, files, policy, cache)

    def echoes(self) -> list[Echo]:
        groups = [self._changed, *([file] for file in self._whole)]
        return [echo for files in groups for echo in self._match(files)]

    def beyond(self, echo: Echo, excused: set[int]) -> Echo | None:
        """What is left of it without these windows; None if that is too little."""
        files = [
            file._replace(earlier=excused.union(file.earlier))
            for file in (*self._changed, *self._whole)
            if file.path in echo.runs
        ]
        own = echo.receipt.conversation, echo.receipt.model
        left = (e for e in self._match(files) if (e.receipt.conversation, e.receipt.model) == own)
        return next(left, None)

    def _match(self, files: Sequence[Candidate]) -> list[Echo]:
        windows = {window for file in files for window in file.passage.windows}
        hits = (hit for window in windows for hit in self._hits.get(window, ()))
        return find_echoes(files, hits, self._held.windows)

    def _find(self, fingerprints: set[int]) -> list[Hit]:
        archives = self._archives if fingerprints else ()
        return [hit for archive in archives for hit in archive.find(fingerprints)]

    def _read(self, documents: Iterable[Document]) -> Iterator[tuple[str, Code]]:
        for document in documents:
            try:
                yield document.path, code_in(document.read(), document.path)
            except SourceError as error:
                self.unread[document.path] = str(error)

    def _in_change(self, documents: list[Document]) -> Iterator[Candidate]:
        before = defaultdict(list)
        for old in self._selection.before:
            before[old.path].append(old)
        for path, code in self._read(documents):
            self.code[path] = code
            versions = texts_of(before[path])
            earlier = {window for text in versions for window in fingerprints_in(text)}
            yield Candidate(path, Passage(code.text), lines_added_to(versions, code.text), earlier)

    def _in_whole(self, documents: Iterable[Document]) -> Iterator[Candidate]:
        read = self._read(documents)
        while batch := [
            (*each, self._probes(each[1].text)) for each in islice(read, _FILES_AT_ONCE)
        ]:
            asked = {probe for *_, probes in batch for probe in probes}
            met = {hit.fingerprint for hit in self._find(asked)}
            for path, code, probes in batch:
                if not met.isdisjoint(probes):
                    self.code[path] = code
                    yield Candidate(path, Passage(code.text), None, set())

    def _probes(self, text: str) -> list[int]:
        key = self._cache.key(text.encode(errors="surrogatepass"), b"probes")
        if (packed := self._cache.get(key)) is None:
            self._cache.put(key, packed := pack(probes_of(text)))
        return unpack(packed)


def probes_of(text: str) -> list[int]:
    tokens = lexer.tokens_of(text)
    starts = range(0, len(tokens) - WINDOW + 1, _STRIDE) if len(tokens) >= LEAST_TOKENS else ()
    return hashed([b" ".join(tokens[start : start + WINDOW]) for start in starts])


def _worth_asking(file: Candidate) -> Iterator[int]:
    numbered = enumerate(file.passage.windows)
    return (w for n, w in numbered if w not in file.earlier and file.passage.is_telling(n))
