"""Which of a repository's blobs may have a window, without making the windows of each.

The blobs' words are cut into stretches, and each stretch gets a Bloom filter of its runs of three.
The index may name a blob that lacks a window, but never rules out one that has it.
"""

import json
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Mapping
from contextlib import closing
from functools import cached_property, reduce
from itertools import accumulate, repeat
from operator import and_, or_
from typing import Any

from mcss_gate.errors import SourceError
from mcss_gate.finders.batches import Batches
from mcss_gate.finders.cache import Cache
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.past import Tree
from mcss_gate.receipts.code import code_of
from mcss_gate.receipts.words import Words, words_in

_ROWS = 1 << 14
_STRETCH = 1000
_RUNS = 8
"""Those of a window that are looked up. A stretch reaches so far into the next."""
_WORDS_A_PAGE = 1000 * _STRETCH
_MOST_PAGES = 16
_BYTES_A_TASK = 1_000_000
# So few blobs are sooner read than indexed.
_FEW = 40


class WordIndex:
    """One repository's pages in the cache, as they answer for some windows."""

    def __init__(self, name: bytes, windows: Iterable[Words], cache: Cache, jobs: int) -> None:
        self._name, self._cache, self._jobs = name, cache, jobs
        self._windows = set(windows)
        rows = (tuple(map(_row_of, own, own[1:], own[2 : _RUNS + 2])) for own in self._windows)
        self._runs = list(zip(*{(own * _RUNS)[:_RUNS] for own in rows}, strict=True))
        """The row of each window's first run, of each one's second, and so on."""
        self._rows = set[int]().union(*self._runs)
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
        """A closer look than the filters can take, at a fifth of the cost of its windows."""
        words = list(words_in(text))
        runs = set(zip(words, words[1:], words[2:], strict=False))
        return any(map(runs.issuperset, self._exact_runs))

    @cached_property
    def _exact_runs(self) -> list[list[Words]]:
        return [list(zip(own, own[1:], own[2:], strict=False)) for own in self._windows]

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
        batches = Batches(_packed_words, b"", bool, _BYTES_A_TASK, Cache(None), self._jobs)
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
        rows = {
            row: int.from_bytes(page[(at := start + row * width) : at + width], "little")
            for row in self._rows
        }
        by_window: Iterable[int] = repeat(-1) if self._runs else ()
        for run in self._runs:
            by_window = map(and_, by_window, map(rows.__getitem__, run))
        met = reduce(or_, filter(None, by_window), 0)
        named = set()
        for first in (n * _STRETCH for n in range(met.bit_length()) if met >> n & 1):
            last = first + _STRETCH - 1
            named.update(blobs[bisect_right(ends, first) : bisect_right(ends, last) + 1])
        self._pages[number] = blobs
        self._ruled_out.update(set(blobs) - named)

    def _key(self, number: int) -> bytes:
        return self._cache.key(self._name, b"words %d" % number)


def _row_of(first: Any, second: Any, third: Any) -> Any:
    """For three words' hashes, or for three arrays of them."""
    return (first ^ second >> 7 ^ third >> 14) % _ROWS


def _packed_words(data: bytes, notebook: bool) -> bytes:
    try:
        return array("I", words_in(code_of(data, notebook).text)).tobytes()
    except SourceError:
        return b""


def _page_of(words: Mapping[str, bytes]) -> bytes:
    """A line with the blobs and their words' ends; then the rows, with a bit for each stretch."""
    import numpy as np

    hashes = np.frombuffer(b"".join(words.values()), np.uintc)
    rows = _row_of(hashes[:-2], hashes[1:-1], hashes[2:])
    starts = range(0, len(rows), _STRETCH)
    eights = np.zeros((-(-len(starts) // 8), _ROWS), np.uint8)
    for number, start in enumerate(starts):
        eights[number // 8][rows[start : start + _STRETCH + _RUNS]] |= 1 << number % 8
    ends = list(accumulate(len(each) // 4 for each in words.values()))
    return json.dumps([list(words), ends]).encode() + b"\n" + eights.T.tobytes()
