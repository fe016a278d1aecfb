"""A text's windows of tokens, and their hashes. Part of receipts' format 1."""

import struct
from collections.abc import Container, Iterable, Sequence
from functools import cached_property
from itertools import accumulate, chain

from mcss_gate.hashing import blake2b
from mcss_gate.receipts import lexer

FORMAT = 1
WINDOW = 12
_LEAST_OWN_WORDS = 3


class Passage:
    """Window `n` begins at token `n`. Lines count from 1."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.lines = [[], *lexer.tokens_by_line(text)]
        self.tokens = list(chain.from_iterable(self.lines))
        self.windows = fingerprints_of(self.tokens)

    @cached_property
    def line_of(self) -> list[int]:
        return [number for number, line in enumerate(self.lines) for _ in line]

    @cached_property
    def _written_lines(self) -> list[bytes]:
        return self.text.encode(errors="surrogatepass").splitlines()

    def is_blank(self, line: int) -> bool:
        return not b"".join(self._written_lines[line - 1 : line]).strip()

    def is_telling(self, window: int) -> bool:
        """Comment rulers, tables of numbers and stock loops say nothing of who wrote them."""
        own = self._own_words
        return len(own.intersection(self.tokens[window : window + WINDOW])) >= _LEAST_OWN_WORDS

    @cached_property
    def _own_words(self) -> set[bytes]:
        return set(filter(lexer.is_own_word, set(self.tokens)))

    def lines_beyond(self, known: Container[int]) -> set[int]:
        """Those with a token that lies in no known window."""
        beyond: set[int] = set()
        reached = 0
        for start, fingerprint in enumerate(self.windows):
            if fingerprint in known:
                beyond.update(self.line_of[reached:start])
                reached = start + WINDOW
        return beyond.union(self.line_of[reached:])


def fingerprints_in(text: str) -> list[int]:
    return fingerprints_of(lexer.tokens_of(text))


def fingerprints_of(tokens: Sequence[bytes]) -> list[int]:
    joined = b" ".join(tokens)
    ends = list(accumulate(len(token) + 1 for token in tokens))
    spans = zip(chain([0], ends), ends[WINDOW - 1 :], strict=False)
    return unpack(packed_hashes([joined[start : end - 1] for start, end in spans]))


def packed_hashes(windows: Iterable[bytes]) -> bytes:
    return _digests(windows, blake2b(digest_size=8))


def pack(fingerprints: Sequence[int]) -> bytes:
    return struct.pack(f">{len(fingerprints)}q", *fingerprints)


def unpack(data: bytes) -> list[int]:
    return list(struct.unpack_from(f">{len(data) // 8}q", data))


def under_key(key: bytes, fingerprints: Sequence[int]) -> list[int]:
    """What a store keeps: 48 bits of each, which say nothing without its key."""
    data = pack(fingerprints)
    each_one = [data[start : start + 8] for start in range(0, len(data), 8)]
    return [each >> 16 for each in unpack(_digests(each_one, blake2b(key=key, digest_size=8)))]


def _digests(texts: Iterable[bytes], blank: blake2b) -> bytes:
    """Copying a hash is quicker than setting one up."""
    digests = []
    for text in texts:
        state = blank.copy()
        state.update(text)
        digests.append(state.digest())
    return b"".join(digests)
