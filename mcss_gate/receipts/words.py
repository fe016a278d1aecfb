"""A text's words, which take a fraction of the time that its tokens do.

A window's words stand in the same order in any text that has the window.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import accumulate, chain, filterfalse, product
from zlib import crc32

from mcss_gate.receipts import lexer
from mcss_gate.receipts.fingerprints import WINDOW, Passage

_TO_WORDS = re.sub(rb"[^\w\x80-\xff]", b" ", bytes(range(256)))
_PREFIXES = {bytes(letters) for size in (1, 2) for letters in product(b"rbuft", repeat=size)}
_WORDY = 6

Triple = tuple[int, int, int]
"""The hashes of three words in a row."""


def words_in(text: str) -> Iterator[int]:
    data = lexer.prepared(text)
    if b"\\" in data:
        data = data.replace(rb"\n", b" ").replace(rb"\r", b" ").replace(rb"\t", b" ")
    return _hashed(data)


def leading_windows(passage: Passage) -> dict[int, list[Triple]]:
    """The windows by which other files are sought, with their words in threes.

    They are those that could be evidence, and any other that is too wordy to lead far by chance.
    """
    by_token = list(map(cache(lambda token: tuple(_hashed(token))), passage.tokens))
    triples = list(triples_of(list(chain.from_iterable(by_token))))
    starts = list(accumulate(map(len, by_token), initial=0))
    return {
        passage.windows[number]: triples[first : last - 2]
        for number, (first, last) in enumerate(zip(starts, starts[WINDOW:], strict=False))
        if last - first >= _WORDY or (last - first >= 3 and passage.is_telling(number))
    }


def triples_of(words: Sequence[int]) -> Iterator[Triple]:
    return zip(words, words[1:], words[2:], strict=False)


def _hashed(data: bytes) -> Iterator[int]:
    """The lexer drops a string's prefix and some zeros. Here all that could be one is dropped."""
    return map(crc32, filterfalse(_PREFIXES.__contains__, data.translate(_TO_WORDS, b"0").split()))
