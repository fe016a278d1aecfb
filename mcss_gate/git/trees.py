"""The files of many commits, read through one running git. Shared folders are read only once."""

import re
from collections.abc import Iterator
from functools import lru_cache

from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path

_MOST_BYTES = 1 << 28


class Trees:
    """Every method raises SourceError if git lacks an object."""

    def __init__(self, repository: Repository) -> None:
        self._repository = repository
        self._listed: set[tuple[str, str]] = set()
        self._entries = lru_cache(256)(self._read_entries)
        self._root = lru_cache(256)(self._read_root)

    def files_in(self, commit: str, folder: str) -> dict[str, str]:
        """Return the blob of each file directly in a folder, by its name."""
        tree: str | None = self._root(commit)
        for name in folder.split("/") if folder else ():
            tree = self._entries(tree)[0].get(name)
        return self._entries(tree)[1]

    def new_paths(self, commit: str) -> Iterator[str]:
        """Yield a commit's paths, except those in folders that an earlier call has listed."""
        waiting = [("", self._root(commit))]
        while waiting:
            prefix, tree = place = waiting.pop()
            if place not in self._listed:
                self._listed.add(place)
                folders, files = self._entries(tree)
                waiting += ((f"{prefix}{name}/", each) for name, each in folders.items())
                yield from (prefix + name for name in files)

    def changed_paths(self, old: str | None, new: str) -> Iterator[str]:
        """Yield the paths that `new` adds or changes, compared with `old`."""
        waiting = [("", old and self._root(old), self._root(new))]
        while waiting:
            prefix, before, after = waiting.pop()
            if before != after:
                (old_folders, old_files), (folders, files) = map(self._entries, (before, after))
                waiting += ((f"{prefix}{n}/", old_folders.get(n), t) for n, t in folders.items())
                yield from (prefix + n for n, blob in files.items() if old_files.get(n) != blob)

    def _read_root(self, commit: str) -> str:
        return self._repository.blob(commit, 80).split()[1].decode()

    def _read_entries(self, tree: str | None) -> tuple[dict[str, str], dict[str, str]]:
        """Return a tree's folders and its regular files, each with its object's id."""
        folders: dict[str, str] = {}
        files: dict[str, str] = {}
        if tree:
            entry = rb"(?s)(\d+) ([^\0]+)\0(.{%d})" % (len(tree) // 2)
            for mode, name, raw_id in re.findall(entry, self._repository.blob(tree, _MOST_BYTES)):
                if mode.startswith(b"100"):
                    files[decode_path(name)] = raw_id.hex()
                elif mode.endswith(b"40000"):
                    folders[decode_path(name)] = raw_id.hex()
        return folders, files
