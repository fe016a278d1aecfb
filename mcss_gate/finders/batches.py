"""Work on each document's bytes: from the cache, in this process, or on all cores."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from mcss_gate.errors import GateError, SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.workers import worker_pool
from mcss_gate.inputs.documents import Document

_FILES_A_TASK = 100
_TASKS_AHEAD, _BYTES_AHEAD = 32, 8 << 20

Work = Callable[[bytes, bool], bytes]
"""A function of a file's bytes, and of whether it is a notebook. It must pickle."""
_Task = list[tuple[bytes, bool]]
_Slot = tuple[Document, bytes, bytes | SourceError | None]
"""A document with its cache key, and its result if that is known already."""


class Batches:
    def __init__(
        self,
        work: Work,
        variant: bytes,
        is_lasting: Callable[[bytes], bool],
        task_bytes: int,
        cache: Cache,
        jobs: int,
    ) -> None:
        """Lasting results are cached under `variant`.

        Less than `task_bytes` of source is done before worker processes would have started.
        """
        self._work = work
        self._variant = variant
        self._is_lasting = is_lasting
        self._task_bytes = task_bytes
        self._cache = cache
        self._jobs = jobs
        self._workers: Any = None

    def close(self) -> None:
        if self._workers is not None:
            self._workers.shutdown(cancel_futures=True)

    def results(
        self, documents: Iterable[Document]
    ) -> Iterator[tuple[Document, bytes | SourceError]]:
        """Each document's result or failure, in order, with a bounded amount of work in hand."""
        running: deque[tuple[list[_Slot], Callable[[], list[bytes]]]] = deque()
        sizes: deque[int] = deque()
        for slots, task, is_last in self._tasks(documents):
            running.append((slots, self._start(task, alone=is_last and not running)))
            sizes.append(sum(len(data) for data, _ in task))
            while self._has_enough(sizes):
                sizes.popleft()
                yield from self._finish(*running.popleft())
        while running:
            yield from self._finish(*running.popleft())

    def _has_enough(self, sizes: deque[int]) -> bool:
        """Whether workers have enough to stay busy while the caller scores a batch of files."""
        if len(sizes) <= 4 * self._jobs:
            return False
        return self._workers is None or len(sizes) > _TASKS_AHEAD or sum(sizes) > _BYTES_AHEAD

    def _tasks(self, documents: Iterable[Document]) -> Iterator[tuple[list[_Slot], _Task, bool]]:
        slots: list[_Slot] = []
        task: _Task = []
        size = 0
        for document in documents:
            if size >= self._task_bytes or len(slots) >= _FILES_A_TASK:
                yield slots, task, False
                slots, task, size = [], [], 0
            try:
                data, notebook = document.read(), is_notebook(document.path)
            except SourceError as error:
                slots.append((document, b"", error))
                continue
            key = self._cache.key(data, bytes([notebook]) + self._variant)
            slots.append((document, key, self._cache.get(key)))
            if slots[-1][2] is None:
                task.append((data, notebook))
                size += len(data)
        yield slots, task, True

    def _start(self, task: _Task, alone: bool) -> Callable[[], list[bytes]]:
        if alone or self._jobs == 1 or not task:
            return lambda: _do_all(self._work, task)
        from concurrent.futures import BrokenExecutor

        self._workers = self._workers or worker_pool(self._jobs)
        died = GateError("a worker process died, perhaps for lack of memory; try --jobs 1")
        try:
            future = self._workers.submit(_do_all, self._work, task)
        except BrokenExecutor:
            raise died from None

        def wait() -> list[bytes]:
            if isinstance(future.exception(), BrokenExecutor):
                raise died
            return list(future.result())

        return wait

    def _finish(
        self, slots: list[_Slot], wait: Callable[[], list[bytes]]
    ) -> Iterator[tuple[Document, bytes | SourceError]]:
        fresh = iter(wait())
        for document, key, packed in slots:
            if packed is None:
                packed = next(fresh)
                if self._is_lasting(packed):
                    self._cache.put(key, packed)
            yield document, packed


def _do_all(work: Work, task: _Task) -> list[bytes]:
    return [work(data, notebook) for data, notebook in task]
