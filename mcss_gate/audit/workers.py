"""Where repositories are mapped: in this process, on this machine's cores, or on a Dask cluster."""

import time
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Executor, Future, wait
from concurrent.futures.process import BrokenProcessPool
from itertools import islice
from typing import Any

from mcss_gate.audit.mapping import AuditOptions, MappedRepository, map_repository
from mcss_gate.audit.targets import Target
from mcss_gate.errors import GateError
from mcss_gate.finders.workers import worker_pool

_RESUME = "run the same command to resume"
_PATIENCE_SECONDS = 60

Job = tuple[Target, AuditOptions, str | None]
JobResult = tuple[Target, MappedRepository | GateError | None]


def on_this_machine(jobs: Iterable[Job], processes: int) -> Iterator[JobResult]:
    if processes == 1:
        yield from ((job[0], map_repository(*job)) for job in jobs)
        return
    executor = worker_pool(processes)
    try:
        yield from _run(executor, jobs, lambda: processes)
    except BrokenProcessPool:
        raise GateError(f"a worker process died, perhaps for lack of memory; {_RESUME}") from None
    finally:
        executor.shutdown(wait=False, cancel_futures=True)


def on_cluster(jobs: Iterable[Job], address: str) -> Iterator[JobResult]:
    """Map on a Dask cluster, whose scheduler gives a lost worker's repositories to another."""
    from distributed import Client

    try:
        client: Any = Client(address, timeout=15, set_as_default=False)  # type: ignore[no-untyped-call]
    except (OSError, ValueError) as error:
        raise GateError(f"cannot reach the scheduler at {address}: {error}") from None
    last_seen = time.monotonic()

    def threads() -> int:
        nonlocal last_seen
        if client.status != "running":
            raise GateError(f"the scheduler at {address} is gone; {_RESUME}")
        if count := sum(client.nthreads().values()):
            last_seen = time.monotonic()
        elif time.monotonic() - last_seen > _PATIENCE_SECONDS:
            raise GateError(f"the scheduler at {address} has no workers; start one, and {_RESUME}")
        return max(int(count), 1)

    with client:
        yield from _run(client.get_executor(pure=False), jobs, threads)


def _run(
    executor: Executor, jobs: Iterable[Job], capacity: Callable[[], int]
) -> Iterator[JobResult]:
    """The jobs' results. Few are in hand at once, so that memory stays bounded."""
    waiting = iter(jobs)
    running: dict[Future[MappedRepository | GateError | None], Target] = {}
    while True:
        for job in islice(waiting, max(3 * capacity() - len(running), 0)):
            running[executor.submit(map_repository, *job)] = job[0]
        if not running:
            return
        for future in wait(running, timeout=2, return_when=FIRST_COMPLETED).done:
            target = running.pop(future)
            if future.cancelled():
                raise GateError(f"the work was cancelled; {_RESUME}")
            error = future.exception()
            if isinstance(error, BrokenProcessPool):
                raise error
            cause = f"its worker failed ({type(error).__name__}: {str(error)[:200]})"
            yield target, target.failure(cause) if error else future.result()
