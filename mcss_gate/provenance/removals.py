"""Finding the files from which one commit removed some text, without comparing it with them all."""

import posixpath
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from functools import cache
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.provenance.graph import Change, Graph
from mcss_gate.provenance.versions import Versions

LARGEST_SOURCE_BYTES = 2 << 20
MOST_FILES_A_COMMIT = 5000
_MOST_FILES_A_SEED = 12
"""Text that was removed from more files than this does not say where a line came from."""


class _Index(NamedTuple):
    by_seed: dict[bytes, list[Change]]
    left_out: dict[str, str]
    """For each path that was not read, the cause."""


class Removals:
    def __init__(self, graph: Graph, versions: Versions, commit: str, parent: str) -> None:
        self._graph, self._versions, self._step = graph, versions, (commit, parent)
        self._name = f"commit {commit[:12]}" if commit else "the uncommitted change"
        self._index = cache(self._read)

    def candidates(
        self, seeds: Iterable[bytes], path: str, least_loss: int | None, is_alike: bool = True
    ) -> tuple[list[Change], list[str]]:
        """Return the other files that lose any of these seeds, and the limits that were met.

        Only files that become smaller by `least_loss` bytes count. If `is_alike`, they must
        also have the same type as `path`.
        """
        if len(self._graph.changes(*self._step)) > MOST_FILES_A_COMMIT:
            cause = f"it changes more files than the limit of {MOST_FILES_A_COMMIT:,}"
            return [], [f"Lines were not followed between files in {self._name}: {cause}."]
        by_seed, left_out = self._index(_suffix(path) if is_alike else None, least_loss)
        groups = (by_seed[seed] for seed in seeds if seed in by_seed)
        found = {each for group in groups if len(group) <= _MOST_FILES_A_SEED for each in group}
        limits = [
            f"Lines were not followed out of {other} in {self._name}: {cause}."
            for other, cause in left_out.items()
            if other != path and _suffix(other) == _suffix(path)
        ]
        return sorted(each for each in found if each.old_path != path), limits

    def _read(self, suffix: str | None, least_loss: int | None) -> _Index:
        index, usable = _Index(defaultdict(list), {}), []
        changes = self._changes(suffix, least_loss)
        for change, size in zip(changes, self._versions.size(changes), strict=True):
            if size is None:
                index.left_out[change.old_path] = "git lacks its content"
            elif size > LARGEST_SOURCE_BYTES:
                limit = f"it is larger than the limit of {LARGEST_SOURCE_BYTES >> 20} MiB"
                index.left_out[change.old_path] = limit
            else:
                usable.append(change)
        self._versions.load(usable)
        for change in usable:
            with suppress(SourceError):  # Git LFS has not downloaded it
                if (removed := self._versions.patch(change).old).changed:
                    for seed in removed.seeds:
                        index.by_seed[seed].append(change)
        return index

    def _changes(self, suffix: str | None, least_loss: int | None) -> list[Change]:
        """Renames are slow to find, so they are looked for only if some file qualifies."""
        changes = [
            Change(path, *blobs)
            for path, blobs in self._graph.changes(*self._step).items()
            if blobs[0] and suffix in (None, _suffix(path))
        ]
        losses = zip(changes, self._versions.shrinkage(changes), strict=True)
        paths = {each.old_path for each, loss in losses if least_loss is None or loss >= least_loss}
        renamed = self._graph.earlier_files(*self._step) if paths else ()
        return [each for each in renamed if each.old_path in paths]


def _suffix(path: str) -> str:
    return posixpath.splitext(path)[1]
