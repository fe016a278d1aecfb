"""Which whole files may hold recorded text, from a sample of their windows."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from itertools import compress, islice

from mcss_gate.errors import SourceError
from mcss_gate.finders.batches import Batches
from mcss_gate.finders.cache import Cache
from mcss_gate.inputs.documents import Document
from mcss_gate.receipts import lexer
from mcss_gate.receipts.code import code_of
from mcss_gate.receipts.fingerprints import WINDOW, packed_hashes, unpack
from mcss_gate.receipts.matching import LEAST_TOKENS
from mcss_gate.receipts.receipt import Archive

_FILES_AT_ONCE = 200
_BYTES_A_TASK = 1_000_000
_UNREADABLE = b"?"


def worth_searching(
    documents: Iterable[Document], archives: Sequence[Archive], cache: Cache, jobs: int
) -> Iterator[Document]:
    """The documents whose probes meet a receipt, and those that cannot be read."""
    batches = Batches(_probe, b"probes", _UNREADABLE.__ne__, _BYTES_A_TASK, cache, jobs)
    with closing(batches):
        results = batches.results(documents)
        while batch := list(islice(results, _FILES_AT_ONCE)):
            probes = [
                _UNREADABLE if isinstance(found, SourceError) else found for _, found in batch
            ]
            yield from compress((each for each, _ in batch), _met(probes, archives, cache))


def probes_of(text: str) -> list[int]:
    return unpack(_packed_probes(text))


def _probe(data: bytes, notebook: bool) -> bytes:
    try:
        return _packed_probes(code_of(data, notebook).text)
    except SourceError:
        return _UNREADABLE


def _packed_probes(text: str) -> bytes:
    """Windows end to end.

    They meet any recorded run of 23 tokens, and any line that still has the neighbours with which
    it was recorded.
    """
    tokens = lexer.tokens_of(text)
    if len(tokens) < LEAST_TOKENS:
        return b""
    return packed_hashes(map(b" ".join, zip(*[iter(tokens)] * WINDOW, strict=False)))


def _met(probes: list[bytes], archives: Sequence[Archive], cache: Cache) -> bytes:
    """A flag for each file. The answer is cached for as long as no archive changes."""
    editions = [archive.edition() for archive in archives] if cache.is_on else [None]
    if None in editions:
        return _ask(probes, archives)
    question = repr((editions, list(map(len, probes)))).encode() + b"".join(probes)
    key = cache.key(question, b"met")
    if (met := cache.get(key)) is None:
        cache.put(key, met := _ask(probes, archives))
    return met


def _ask(probes: list[bytes], archives: Sequence[Archive]) -> bytes:
    by_file = list(map(unpack, probes))
    asked = set[int]().union(*by_file)
    met = {hit.fingerprint for each in archives if asked for hit in each.find(asked)}
    pairs = zip(probes, by_file, strict=True)
    return bytes([packed == _UNREADABLE or not met.isdisjoint(own) for packed, own in pairs])
