"""Recording in a thread of its own, after the answer has gone."""

import atexit
import os
import queue
import threading
import time
from collections.abc import Callable

from mcss_gate.errors import StoreError
from mcss_gate.gateway.trouble import Counts
from mcss_gate.receipts.keeper import Keeper
from mcss_gate.receipts.receipt import Recording
from mcss_gate.receipts.store import Store

Job = Callable[[], Recording | None]
_MOST_WAITING = 10_000
# Python runs one thread at a time, so the stream's last bytes get a head start.
_HEAD_START_SECONDS = 0.02
_RETRY_SECONDS = 5.0
_EXIT_SECONDS = 10.0


class Recorder:
    def __init__(self, service: str | None, counts: Counts) -> None:
        self._keeper = Keeper(None if service else Store(), service)
        self._counts = counts
        self._process = 0
        self._lock = threading.Lock()
        self._jobs: queue.Queue[tuple[float, Job]] = queue.Queue(_MOST_WAITING)
        self._has_mail = threading.Event()

    def start(self) -> None:
        """In each process, since threads do not outlast a fork."""
        with self._lock:
            if self._process != os.getpid():
                self._process = os.getpid()
                self._jobs, self._has_mail = queue.Queue(_MOST_WAITING), threading.Event()
                for work in (self._record_all, self._send_all)[: 1 + bool(self._keeper.outbox)]:
                    threading.Thread(target=work, name="mcss-gate", daemon=True).start()
                atexit.register(self.drain, _EXIT_SECONDS)

    def submit(self, job: Job) -> None:
        try:
            self.start()
            self._jobs.put_nowait((time.monotonic(), job))
        except queue.Full:
            self._counts.failed("recording", StoreError("too many answers wait to be recorded"))

    def drain(self, seconds: float) -> None:
        """Wait until every receipt so far is on disk."""
        with self._jobs.all_tasks_done:
            self._jobs.all_tasks_done.wait_for(lambda: not self._jobs.unfinished_tasks, seconds)

    def _record_all(self) -> None:
        while True:
            submitted, job = self._jobs.get()
            time.sleep(max(submitted + _HEAD_START_SECONDS - time.monotonic(), 0))
            with self._counts.guarding("recording"):
                if recording := job():
                    self._keeper.keep(recording)
                    self._counts.add("recorded")
                    self._has_mail.set()
            self._jobs.task_done()

    def _send_all(self) -> None:
        """What an earlier process has left goes first."""
        assert self._keeper.outbox is not None
        while True:
            self._has_mail.clear()
            has_failed = True
            with self._counts.guarding("sending"):
                self._keeper.outbox.send_patiently()
                has_failed = False
            if has_failed:
                time.sleep(_RETRY_SECONDS)
            else:
                self._has_mail.wait()
