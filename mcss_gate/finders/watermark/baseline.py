"""The sites that a baseline accepts in each file."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import cached_property

from mcss_gate.config.baseline import Accepted, portable_path
from mcss_gate.watermark.marking.detect import Identity


class Baseline:
    """Accepted sites by path. Once an entry's path is gone, it holds wherever the code went."""

    def __init__(self, entries: Sequence[Accepted], exists: Callable[[str], bool]) -> None:
        self._by_path: dict[str, list[Accepted]] = defaultdict(list)
        for entry in entries:
            self._by_path[entry.path].append(entry)
        self._exists = exists

    @cached_property
    def _moved(self) -> list[Accepted]:
        gone = (entries for path, entries in self._by_path.items() if not self._exists(path))
        return [entry for entries in gone for entry in entries]

    def site_hashes(self, path: str, identity: Identity | None = None) -> set[bytes]:
        entries = [*self._by_path.get(portable_path(path), ()), *self._moved]
        chosen = (e.site_hashes for e in entries if identity in (None, (e.provider, e.model)))
        return set().union(*chosen)
