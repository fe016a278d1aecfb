"""A pool of processes that never outlive their parent."""

import os
import sys
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from concurrent.futures import Executor

_MOST_WORKERS_ON_WINDOWS = 61


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def worker_pool(count: int) -> "Executor":
    from concurrent.futures import ProcessPoolExecutor

    most = _MOST_WORKERS_ON_WINDOWS if sys.platform == "win32" else count
    return ProcessPoolExecutor(min(count, most), initializer=prepare_worker)


def prepare_worker() -> None:
    """Leave interruptions to the parent, and end when it does."""
    import multiprocessing
    import signal
    import threading

    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def leave_with_parent() -> None:
        if (parent := multiprocessing.parent_process()) is not None:
            parent.join()
            os._exit(1)

    threading.Thread(target=leave_with_parent, daemon=True).start()
