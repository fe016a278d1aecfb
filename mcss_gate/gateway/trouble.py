"""Counting what happens, and logging what fails, without a key, a prompt or any code."""

import logging
import threading
from collections import Counter
from typing import NamedTuple

from mcss_gate.errors import ConfigError, ServiceError, StoreError

LOG = logging.getLogger("mcss_gate.gateway")


class Counts:
    def __init__(self) -> None:
        self._counts: Counter[str] = Counter()
        self._lock = threading.Lock()

    def as_dict(self) -> dict[str, int]:
        with self._lock:
            return dict(self._counts)

    def add(self, name: str) -> int:
        with self._lock:
            self._counts[name] += 1
            return self._counts[name]

    def guarding(self, job: str) -> "_Guard":
        return _Guard(self, job)

    def failed(self, job: str, error: BaseException) -> None:
        """Only these errors' messages are known to quote nothing."""
        is_safe = isinstance(error, ConfigError | ServiceError | StoreError | OSError)
        cause = f"{type(error).__name__}: {error}" if is_safe else type(error).__name__
        count = self.add(f"{job} failed")
        LOG.warning("mcss-gate: %s failed (%d so far); answers pass. %s", job, count, cause)

    def missed(self, cause: str) -> None:
        count = self.add("answers missed")
        LOG.warning("mcss-gate: an answer got no receipt (%d so far): %s", count, cause)


class _Guard(NamedTuple):
    counts: Counts
    job: str

    def __enter__(self) -> bool:
        return True

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, Exception):
            self.counts.failed(self.job, error)
        return isinstance(error, Exception)
