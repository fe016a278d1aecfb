"""Which of a repository's blobs may have a window, without making the windows of each.

The blobs' words are cut into stretches, and each stretch gets a Bloom filter of its triples.
The index may name a blob that lacks a window, but never rules out one that has it.
"""

import json
from array import array
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from functools import reduce
from itertools import accumulate, count
from operator import and_, or_
from typing import Any

from mcss_gate.errors import SourceError
from mcss_gate.finders.batches import Batches
from mcss_gate.finders.cache import Cache
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.tree import Tree
from mcss_gate.receipts.code import code_of
from mcss_gate.receipts.words import Triple, triples_of, words_in

_ROWS = 1 << 14
_STRETCH = 1000
_REACH = 64
"""The triples by which a stretch reaches into the next. No more of a window are looked up."""
_SHIFTS = ((0, 9, 18), (9, 18, 0), (18, 0, 9))
_WORDS_A_PAGE = 1000 * _STRETCH
_MOST_PAGES = 16
_BYTES_A_TASK = 1_000_000
# So few blobs are sooner read than indexed.
_FEW = 40


class WordIndex:
    """One repository's pages in the cache, as they answer for some windows."""

    def __init__(
        self, name: bytes, windows: Iterable[list[Triple]], cache: Cache, jobs: int
    ) -> None:
        self._name, self._cache, self._jobs = name, cache, jobs
        self._windows = list(windows)
        numbers: dict[Triple, int] = defaultdict(count().__next__)
        asked = {tuple(map(numbers.__getitem__, _ends_of(own))) for own in self._windows}
        self._columns = list(zip(*asked, strict=True))
        """So that all windows are answered at once."""
        self._rows = [[_row_of(*each, shifts) for each in numbers] for shifts in _SHIFTS]
        self._pages: dict[int, list[str]] = {}
        self._ruled_out: set[str] = set()
        while page := cache.get(self._key(len(self._pages))):
            self._consult(len(self._pages), page)

    def sift(self, tree: Tree) -> list[Document]:
        """Its Python files that may have one of the windows."""
        documents, known = tree.python(self._ruled_out), set[str]().union(*self._pages.values())
        new = {each.blob: each for each in documents if each.blob not in known}
        if len(new) > _FEW:
            replaced = self._emptiest(tree)
            kept = set[str]().union(*(self._pages[n] for n in self._pages.keys() - replaced))
            self._add({e.blob: e for e in tree.python(kept)} if replaced else new, replaced)
        return [each for each in documents if each.blob not in self._ruled_out]

    def may_have_one(self, text: str) -> bool:
        """Whether a text has all the triples of some window. Cheaper than making its windows."""
        triples = set(triples_of(list(words_in(text))))
        return any(map(triples.issuperset, self._windows))

    def _emptiest(self, tree: Tree) -> list[int]:
        """The pages to write anew, once there are many: those that the tree makes little use of."""
        if len(self._pages) < _MOST_PAGES:
            return []
        living = tree.blobs()
        used = {number: len(living.intersection(own)) for number, own in self._pages.items()}
        return [number for number in used if 2 * used[number] < max(used.values())]

    def _add(self, documents: Mapping[str, Document], replaced: list[int]) -> None:
        numbers = iter([*replaced, *range(len(self._pages), len(self._pages) + len(documents))])
        for number in replaced:
            self._store(number, _page_of({}))
        for words in self._words_by_page(documents.values()):
            self._store(next(numbers), _page_of(words))

    def _words_by_page(self, documents: Iterable[Document]) -> Iterator[dict[str, bytes]]:
        words: dict[str, bytes] = {}
        size = 0
        uncached = Cache(None)  # the pages are kept instead
        batches = Batches(_packed_words, b"", lambda _: False, _BYTES_A_TASK, uncached, self._jobs)
        with closing(batches):
            for document, packed in batches.results(documents):
                if isinstance(packed, bytes):
                    words[document.blob], size = packed, size + len(packed) // 4
                if size >= _WORDS_A_PAGE:
                    yield words
                    words, size = {}, 0
        if words:
            yield words

    def _store(self, number: int, page: bytes) -> None:
        self._cache.put(self._key(number), page)
        self._cache.flush()
        self._consult(number, page)

    def _consult(self, number: int, page: bytes) -> None:
        start = page.index(b"\n") + 1
        blobs, ends = json.loads(page[:start])
        width = (len(page) - start) // _ROWS

        def stretches_in(row: int) -> int:
            return int.from_bytes(page[(at := start + row * width) : at + width], "little")

        by_triple = list(_in_all(map(stretches_in, rows) for rows in self._rows))
        by_window = _in_all(map(by_triple.__getitem__, column) for column in self._columns)
        met = reduce(or_, filter(None, by_window), 0)
        named = set()
        for first in (n * _STRETCH for n in range(met.bit_length()) if met >> n & 1):
            last = first + _STRETCH - 1
            named.update(blobs[bisect_right(ends, first) : bisect_right(ends, last) + 1])
        self._pages[number] = blobs
        self._ruled_out.update(set(blobs) - named)

    def _key(self, number: int) -> bytes:
        return self._cache.key(self._name, b"words %d" % number)


def _ends_of(window: list[Triple]) -> list[Triple]:
    """Always six: the first three and the last three, of which a short window repeats some."""
    thrice = window[:_REACH] * 3
    return thrice[:3] + thrice[-3:]


def _row_of(first: Any, second: Any, third: Any, shifts: tuple[int, int, int]) -> Any:
    """For three words' hashes, or for three arrays of them."""
    return (first >> shifts[0] ^ second >> shifts[1] ^ third >> shifts[2]) & _ROWS - 1


def _in_all(columns: Iterable[Iterable[int]]) -> Iterable[int]:
    """At each place, the bits that all the columns have."""
    shared, *others = list(columns) or [()]
    for column in others:
        shared = map(and_, shared, column)
    return shared


def _packed_words(data: bytes, notebook: bool) -> bytes:
    try:
        return array("I", words_in(code_of(data, notebook).text)).tobytes()
    except SourceError:
        return b""


def _page_of(words: Mapping[str, bytes]) -> bytes:
    """A line with the blobs and their words' ends; then the rows, with a bit for each stretch."""
    import numpy as np

    hashes = np.frombuffer(b"".join(words.values()), np.uintc)
    triples = hashes[:-2], hashes[1:-1], hashes[2:]
    rows = np.stack([_row_of(*triples, shifts).astype(np.intp) for shifts in _SHIFTS], axis=1)
    starts = range(0, len(rows), _STRETCH)
    eights = np.zeros((-(-len(starts) // 8), _ROWS), np.uint8)
    for number, start in enumerate(starts):
        eights[number // 8][rows[start : start + _STRETCH + _REACH]] |= 1 << number % 8
    ends = list(accumulate(len(each) // 4 for each in words.values()))
    return json.dumps([list(words), ends]).encode() + b"\n" + eights.T.tobytes()
