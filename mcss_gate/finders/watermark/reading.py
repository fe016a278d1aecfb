"""Documents to site maps. No key is needed."""

import gc
import json
from collections.abc import Iterable, Iterator
from functools import partial

from mcss_gate.errors import OutOfMemoryError, SourceError
from mcss_gate.finders.batches import Batches
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.watermark.marks import FileSites
from mcss_gate.inputs.documents import Document
from mcss_gate.watermark.marking.site_map import SiteMap
from mcss_gate.watermark.schemes.keys import Extras

_BYTES_A_TASK = 150_000
_NO_MEMORY = b"null"


class Reader:
    def __init__(self, cache: Cache, extras: Extras, jobs: int = 1) -> None:
        self._cache = cache
        work = partial(pack, extras=extras)
        # Another run may have the memory that this one lacked.
        self._batches = Batches(
            work, bytes([extras]), _NO_MEMORY.__ne__, _BYTES_A_TASK, cache, jobs
        )

    def close(self) -> None:
        self._cache.close()
        self._batches.close()

    def read(
        self, documents: Iterable[Document]
    ) -> Iterator[tuple[Document, SiteMap | SourceError]]:
        return ((document, unpack(packed)) for document, packed in self.read_packed(documents))

    def read_packed(self, documents: Iterable[Document]) -> Iterator[tuple[Document, bytes]]:
        for document, found in self._batches.results(documents):
            yield document, found if isinstance(found, bytes) else json.dumps(str(found)).encode()

    def sites(self, documents: Iterable[Document]) -> Iterator[FileSites]:
        """All the sites of each document that can be read."""
        for document, site_map in self.read(documents):
            if isinstance(site_map, SiteMap):
                yield FileSites.whole(document.path, site_map)


def pack(data: bytes, notebook: bool, extras: Extras) -> bytes:
    """A site map, or its failure, as JSON: the form in which it is cached and crosses processes."""
    from mcss_gate.finders.watermark.file_map import map_file  # a cached scan does without it

    collecting = gc.isenabled()
    gc.disable()  # a tree is many small objects, and none is garbage until we are done
    try:
        return repack(map_file(data, notebook, extras))
    except (OutOfMemoryError, MemoryError):
        return _NO_MEMORY
    except SourceError as error:
        return json.dumps(str(error)).encode()
    finally:
        if collecting:
            gc.enable()


def repack(site_map: SiteMap) -> bytes:
    return json.dumps(site_map.to_json(), separators=(",", ":")).encode()


def unpack(packed: bytes) -> SiteMap | SourceError:
    if packed == _NO_MEMORY:
        remedy = "give the gate more, or exclude the file"
        return OutOfMemoryError(f"there is not enough memory to read it; {remedy}")
    data = json.loads(packed)
    return SourceError(data) if isinstance(data, str) else SiteMap.from_json(data)
