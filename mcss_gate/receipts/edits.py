"""The keys under which a receipt keeps an edit's exact lines, and the place where they count."""

import os
from collections.abc import Iterable
from typing import NamedTuple

from mcss_gate.git.addresses import addresses_of
from mcss_gate.hashing import blake2b
from mcss_gate.receipts.fingerprints import packed_hashes, unpack
from mcss_gate.source.bare import BareText, Span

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


def keys_alone(path: str, lines: Iterable[bytes]) -> list[int]:
    """One for each line, wherever it stands in that file."""
    start = b"\0=" + short_hash(path).encode()
    return _keys(start + line for line in lines)


def key_of_path(path: str) -> int:
    """Every edit of a file has this one, so a scan can pass over the files that have none."""
    return keys_alone(path, [b""])[0]


def keys_to_keep(path: str, text: BareText, own: set[int]) -> list[int]:
    """For these lines of a file. None for filler alone."""
    worded = [line for line in text.worded if line in own]
    spans = (span for span in text.spans(worded) if own.issuperset(text.worded_in(span)))
    alone = keys_alone(path, (text.lines[line] for line in worded))
    return alone and [key_of_path(path), *alone, *keys_in_context(text, spans)]


def _keys(texts: Iterable[bytes]) -> list[int]:
    return unpack(packed_hashes(texts))
