"""Documents to site maps. No key is needed."""

import json
from collections.abc import Iterable, Iterator
from functools import partial
from typing import Protocol

from mcss_gate.gate.batches import Batches
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.packing import is_worth_caching, pack, unpack
from mcss_gate.inputs.documents import Document
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import Extras

_BYTES_A_TASK = 150_000

Read = tuple[Document, SiteMap | str]
"""A site map, or the reason why there is none."""


class SiteMapper(Protocol):
    def read(self, documents: Iterable[Document]) -> Iterator[Read]:
        """A site map of each, in order."""


class Reader:
    def __init__(self, cache: Cache, extras: Extras, jobs: int = 1) -> None:
        self._cache = cache
        work = partial(pack, extras=extras)
        self._batches = Batches(work, bytes([extras]), is_worth_caching, _BYTES_A_TASK, cache, jobs)

    def close(self) -> None:
        self._cache.close()
        self._batches.close()

    def read(self, documents: Iterable[Document]) -> Iterator[Read]:
        return ((document, unpack(packed)) for document, packed in self.read_packed(documents))

    def read_packed(self, documents: Iterable[Document]) -> Iterator[tuple[Document, bytes]]:
        for document, found in self._batches.results(documents):
            yield document, json.dumps(found).encode() if isinstance(found, str) else found
