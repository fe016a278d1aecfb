"""A text's words, which take a fraction of the time that its tokens do.

A window's words stand in the same order in any text that has the window.
"""

import re
from collections.abc import Iterator
from functools import cache
from itertools import accumulate, chain, filterfalse, product
from zlib import crc32

from mcss_gate.receipts import lexer
from mcss_gate.receipts.fingerprints import WINDOW, Passage

_TO_WORDS = re.sub(rb"[^\w\x80-\xff]", b" ", bytes(range(256)))
_PREFIXES = {bytes(letters) for size in (1, 2) for letters in product(b"rbuft", repeat=size)}
# With fewer words than the first, a window would lead to many files by chance.
_WORDY, _LEAST_WORDS = 6, 3
_NEIGHBOURS = 24

Words = tuple[int, ...]
"""Their hashes."""


def words_in(text: str) -> Iterator[int]:
    data = lexer.prepared(text)
    if b"\\" in data:
        data = data.replace(rb"\n", b" ").replace(rb"\r", b" ").replace(rb"\t", b" ")
    return _hashed(data)


def leading_windows(passage: Passage) -> dict[int, Words]:
    """The windows by which other files are sought, with their words.

    They are the wordy ones, and the wordiest telling one of any 24 that have none such. So a shared
    run that is long enough for a match has one, unless it says next to nothing.
    """
    by_token = list(map(cache(lambda token: tuple(_hashed(token))), passage.tokens))
    words = tuple(chain.from_iterable(by_token))
    starts = list(accumulate(map(len, by_token), initial=0))
    own = [words[first:last] for first, last in zip(starts, starts[WINDOW:], strict=False)]
    chosen = []
    for first in range(0, len(own), _NEIGHBOURS):
        near = range(first, min(first + _NEIGHBOURS, len(own)))
        if wordy := [n for n in near if len(own[n]) >= _WORDY]:
            chosen += wordy
        elif weak := [n for n in near if len(own[n]) >= _LEAST_WORDS and passage.is_telling(n)]:
            chosen.append(max(weak, key=lambda n: len(own[n])))
    return {passage.windows[n]: own[n] for n in chosen}


def _hashed(data: bytes) -> Iterator[int]:
    """The lexer drops a string's prefix and some zeros. Here all that could be one is dropped."""
    return map(crc32, filterfalse(_PREFIXES.__contains__, data.translate(_TO_WORDS, b"0").split()))
