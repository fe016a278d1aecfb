"""The keys under which a receipt keeps an edit's exact lines, and the place where they count."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from mcss_gate.git.addresses import addresses_of
from mcss_gate.hashing import blake2b
from mcss_gate.receipts.fingerprints import packed_hashes, unpack
from mcss_gate.source.bare import BareText, Span
from mcss_gate.source.excerpts import Excerpt

ANY_PATH = "*"
"""Stands for a path's hash in the key of a statement that is recognised in any file."""
LEAST_IN_ANY_PATH = 30
"""Only a statement with this many bare characters has such a key."""
_SMALL_EDIT = 6
_MOST_ADDRESSES = 20


class EditPlace(NamedTuple):
    """Where an edit was made, in hashes."""

    path: str
    addresses: list[str]
    """Of its repository."""

    @classmethod
    def of(cls, root: str | os.PathLike[str], path: str) -> "EditPlace":
        return cls(short_hash(path), list(map(short_hash, addresses_of(root)[:_MOST_ADDRESSES])))

    @classmethod
    def parse(cls, text: str) -> "EditPlace":
        path, *addresses = text.split(" ")
        return cls(path, addresses)

    def __str__(self) -> str:
        return " ".join([self.path, *self.addresses])


def short_hash(name: str) -> str:
    if not name.isascii():  # a Mac's disk and git may spell one name in two ways
        from unicodedata import normalize

        name = normalize("NFC", name)
    return blake2b(name.encode(errors="surrogatepass"), digest_size=6).hexdigest()


def keys_in_context(text: BareText, spans: Iterable[Span]) -> list[int]:
    """Two for each span: with what stands before it, and with what stands after."""
    sides = map(text.in_context, spans)
    return _keys(key for before, after in sides for key in (b"\0<" + before, b"\0>" + after))


def keys_alone(path_hash: str, texts: Iterable[bytes]) -> list[int]:
    """Return a key for each line or statement, wherever it stands in the file with this hash."""
    start = b"\0=" + path_hash.encode()
    return _keys(start + text for text in texts)


def key_of_path(path: str) -> int:
    """Return the key that every edit of a file has, so that a scan can skip other files."""
    return keys_alone(short_hash(path), [b""])[0]


def keys_to_keep(path: str, text: BareText, lines: set[int]) -> list[int]:
    """Return the keys of an edit that adds these lines to a file, or none if they have no word."""
    if not (spans := _spans_within(text, lines)):
        return []
    keys = [key_of_path(path), *_keys_of(path, text, spans)]
    excerpt = Excerpt.of(text.written[1:], lines)
    if respelled := excerpt.respelled(path):
        keys += _keys_of(path, respelled, _spans_within(excerpt.text, excerpt.chosen))
    return list(dict.fromkeys(keys))


def _spans_within(text: BareText, lines: set[int]) -> list[Span]:
    worded = [line for line in text.worded if line in lines]
    return [span for span in text.spans(worded) if lines.issuperset(text.worded_in(span))]


def _keys_of(path: str, text: BareText, spans: list[Span]) -> list[int]:
    # These may be moved to another file without either of their neighbours.
    movable = (
        text.of(span)
        for span in spans
        if len(spans) <= _SMALL_EDIT or not text.written[span[0]][:1].isspace()
    )
    return [
        *keys_alone(short_hash(path), filter(None, map(text.of, spans))),
        *keys_alone(ANY_PATH, (each for each in movable if len(each) >= LEAST_IN_ANY_PATH)),
        *keys_in_context(text, spans),
    ]


def _keys(texts: Iterable[bytes]) -> list[int]:
    return unpack(packed_hashes(texts))
