"""Documents to site maps: from the cache, in this process, or on all cores. No key is needed."""

import gc
import json
import os
import signal
import sys
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, Protocol

from mcss_gate.errors import GateError, OutOfMemoryError, SourceError
from mcss_gate.gate.cache import Cache
from mcss_gate.inputs.selection import Document, is_notebook
from mcss_gate.marking.site_map import SiteMap, map_text
from mcss_gate.source.decoding import decode_source
from mcss_gate.source.notebook import read_notebook

if TYPE_CHECKING:
    from concurrent.futures import Executor

# Less source than this is read before worker processes would have started.
_BYTES_A_TASK = 150_000
_FILES_A_TASK = 100
_MOST_WORKERS_ON_WINDOWS = 61
_NO_MEMORY = "there is not enough memory to read it; give the gate more, or exclude the file"
_STORED_ELSEWHERE = (b"version https://git-lfs", b"/annex/objects/", b"\0GITCRYPT")

Read = tuple[Document, SiteMap | str]
"""A site map, or the reason why there is none."""
_Task = list[tuple[bytes, bool]]
_Slot = tuple[Document, bytes, bytes | None]
"""With its cache key, and its packed site map if that is known already."""


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def map_file(data: bytes, notebook: bool, with_pools: bool) -> SiteMap:
    if data.startswith(_STORED_ELSEWHERE):
        raise SourceError("its content is in Git LFS, git-annex or git-crypt, and not at hand")
    if not notebook:
        return map_text(decode_source(data).text, with_pools)
    code, lines, gaps = read_notebook(data)
    found = map_text(code, with_pools)

    def place(line: int) -> int:
        return lines[min(line, len(lines)) - 1]

    gaps += [g._replace(start_line=place(g[0]), end_line=place(g[1])) for g in found.gaps]
    return found._replace(
        starts=[place(line) for line in found.starts],
        ends=[place(line) for line in found.ends],
        line_count=lines[bisect_left(lines, lines[-1])],
        gaps=gaps,
    )


def pack(data: bytes, notebook: bool, with_pools: bool) -> bytes:
    """A site map, or its failure, as JSON: the form in which it is cached and crosses processes."""
    collecting = gc.isenabled()
    gc.disable()  # a tree is many small objects, and none is garbage until we are done
    try:
        found: object = map_file(data, notebook, with_pools).to_json()
    except (OutOfMemoryError, MemoryError):
        found = _NO_MEMORY
    except SourceError as error:
        found = str(error)
    finally:
        if collecting:
            gc.enable()
    return json.dumps(found, separators=(",", ":")).encode()


def unpack(packed: bytes) -> SiteMap | str:
    data = json.loads(packed)
    return data if isinstance(data, str) else SiteMap.from_json(data)


class SiteMapper(Protocol):
    def read(self, documents: Iterable[Document]) -> Iterator[Read]:
        """A site map of each, in order."""


class Reader:
    def __init__(self, cache: Cache, with_pools: bool, jobs: int = 1) -> None:
        self._cache = cache
        self._with_pools = with_pools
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
            key = self._cache.key(data, bytes([notebook, self._with_pools]))
            slots.append((document, key, self._cache.get(key)))
            if slots[-1][2] is None:
                task.append((data, notebook))
                size += len(data)
        yield slots, task, True

    def _start(self, task: _Task, alone: bool) -> Callable[[], list[bytes]]:
        if alone or self._jobs == 1 or not task:
            return lambda: _pack_all(task, self._with_pools)
        from concurrent.futures import BrokenExecutor

        self._workers = self._workers or worker_pool(self._jobs)
        died = GateError("a worker process died, perhaps for lack of memory; try --jobs 1")
        try:
            future = self._workers.submit(_pack_all, task, self._with_pools)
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
                if packed[1:-1] != _NO_MEMORY.encode():
                    self._cache.put(key, packed)
            yield document, packed


def worker_pool(count: int) -> "Executor":
    from concurrent.futures import ProcessPoolExecutor

    most = _MOST_WORKERS_ON_WINDOWS if sys.platform == "win32" else count
    return ProcessPoolExecutor(min(count, most), initializer=prepare_worker)


def prepare_worker() -> None:
    """The parent reports an interruption, and a worker must not outlive it."""
    import multiprocessing
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()


def _pack_all(task: _Task, with_pools: bool) -> list[bytes]:
    return [pack(data, notebook, with_pools) for data, notebook in task]
