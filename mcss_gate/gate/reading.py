"""Documents to site maps: from the cache, in this process, or on all cores. No key is needed."""

import json
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol

from mcss_gate.errors import GateError, SourceError
from mcss_gate.gate.cache import Cache
from mcss_gate.gate.packing import is_worth_caching, pack, unpack
from mcss_gate.gate.workers import worker_pool
from mcss_gate.inputs.selection import Document, is_notebook
from mcss_gate.marking.site_map import SiteMap
from mcss_gate.schemes.keys import Extras

# Less source than this is read before worker processes would have started.
_BYTES_A_TASK = 150_000
_FILES_A_TASK = 100

Read = tuple[Document, SiteMap | str]
"""A site map, or the reason why there is none."""
_Task = list[tuple[bytes, bool]]
_Slot = tuple[Document, bytes, bytes | None]
"""With its cache key, and its packed site map if that is known already."""


class SiteMapper(Protocol):
    def read(self, documents: Iterable[Document]) -> Iterator[Read]:
        """A site map of each, in order."""


class Reader:
    def __init__(self, cache: Cache, extras: Extras, jobs: int = 1) -> None:
        self._cache = cache
        self._extras = extras
        self._jobs = jobs
        self._workers: Any = None

    def close(self) -> None:
        self._cache.close()
        if self._workers is not None:
            self._workers.shutdown(cancel_futures=True)

    def read(self, documents: Iterable[Document]) -> Iterator[Read]:
        return ((document, unpack(packed)) for document, packed in self.read_packed(documents))

    def read_packed(self, documents: Iterable[Document]) -> Iterator[tuple[Document, bytes]]:
        """In order, with a bounded amount of work in hand."""
        running: deque[tuple[list[_Slot], Callable[[], list[bytes]]]] = deque()
        for slots, task, is_last in self._tasks(documents):
            running.append((slots, self._start(task, alone=is_last and not running)))
            if len(running) > 4 * self._jobs:
                yield from self._finish(*running.popleft())
        while running:
            yield from self._finish(*running.popleft())

    def _tasks(self, documents: Iterable[Document]) -> Iterator[tuple[list[_Slot], _Task, bool]]:
        slots: list[_Slot] = []
        task: _Task = []
        size = 0
        for document in documents:
            if size >= _BYTES_A_TASK or len(slots) >= _FILES_A_TASK:
                yield slots, task, False
                slots, task, size = [], [], 0
            try:
                data, notebook = document.read(), is_notebook(document.path)
            except SourceError as error:
                slots.append((document, b"", json.dumps(str(error)).encode()))
                continue
            key = self._cache.key(data, bytes([notebook, self._extras]))
            slots.append((document, key, self._cache.get(key)))
            if slots[-1][2] is None:
                task.append((data, notebook))
                size += len(data)
        yield slots, task, True

    def _start(self, task: _Task, alone: bool) -> Callable[[], list[bytes]]:
        if alone or self._jobs == 1 or not task:
            return lambda: _pack_all(task, self._extras)
        from concurrent.futures import BrokenExecutor

        self._workers = self._workers or worker_pool(self._jobs)
        died = GateError("a worker process died, perhaps for lack of memory; try --jobs 1")
        try:
            future = self._workers.submit(_pack_all, task, self._extras)
        except BrokenExecutor:
            raise died from None

        def wait() -> list[bytes]:
            if isinstance(future.exception(), BrokenExecutor):
                raise died
            return list(future.result())

        return wait

    def _finish(
        self, slots: list[_Slot], wait: Callable[[], list[bytes]]
    ) -> Iterator[tuple[Document, bytes]]:
        fresh = iter(wait())
        for document, key, packed in slots:
            if packed is None:
                packed = next(fresh)
                if is_worth_caching(packed):
                    self._cache.put(key, packed)
            yield document, packed


def _pack_all(task: _Task, extras: Extras) -> list[bytes]:
    return [pack(data, notebook, extras) for data, notebook in task]
