"""The commit graph, with the files that each commit changes. It is read in growing chunks."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from mcss_gate.errors import GitError, SourceError
from mcss_gate.git.diffing import BlobPair
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs.commit_files import CommitFiles

UNCOMMITTED = ""
"""The id of the commit that the index or the work tree would become."""
Changes = dict[str, BlobPair]

_RAW = ("-r", "-z", "--raw", "--no-abbrev", "--no-renames")
_ENTRY = re.compile(r":(\d\d)\d+ (\d\d)\d+ (\w+) (\w+) \w+\0([^\0]*)\0|(\w+)\0")
_FILE = "10"
_FIRST_CHUNK, _LARGEST_CHUNK = 24, 1500


class Change(NamedTuple):
    """One file's change in one commit, with renames followed."""

    old_path: str
    old_blob: str | None
    new_blob: str | None

    @property
    def blobs(self) -> BlobPair:
        return self.old_blob, self.new_blob


class Graph:
    def __init__(self, files: CommitFiles) -> None:
        self._files, self._repository = files, files.repository
        self._parents: dict[str, Sequence[str]] = {}
        self._seconds: dict[str, int] = {}
        self._changes: dict[tuple[str, str | None], Changes] = {}
        self._renames: dict[tuple[str, str | None], dict[str, str]] = {}
        self._chunk = _FIRST_CHUNK
        self.versions: dict[str, list[BlobPair]] = defaultdict(list)
        """For each path, its changes in the commits that have been read, roughly newest first."""

    def add_uncommitted(self, parents: Sequence[str], changes: Sequence[Changes]) -> None:
        """Add a commit that git lacks, with its changes from each parent, or from nothing."""
        self._parents[UNCOMMITTED], self._seconds[UNCOMMITTED] = parents, 1 << 62
        bases: Sequence[str | None] = parents or (None,)
        for parent, files in zip(bases, changes, strict=True):
            self._changes[UNCOMMITTED, parent] = files

    def add_staged(self, parents: Sequence[str]) -> None:
        """Add the commit that the index would become."""
        bases = parents or [self._files.empty_tree]
        listings = (
            self._repository.run("diff-index", "--cached", *_RAW, each, "--") for each in bases
        )
        if UNCOMMITTED not in self._parents:
            self.add_uncommitted(parents, [next(_parsed(b"index\0" + each)) for each in listings])

    def unstaged_changes(self, parent: str | None) -> Changes:
        """Return how the work tree differs from a commit. Git may give zeros for a new blob."""
        base = parent or self._files.empty_tree
        listing = ("diff", *_RAW, "--no-ext-diff", "--no-relative", "--no-color", base, "--")
        return next(_parsed(b"disk\0" + self._repository.run(*listing)))

    def parents(self, commit: str) -> Sequence[str]:
        if commit not in self._parents:
            self._load(commit)
        return self._parents[commit]

    def seconds(self, commit: str) -> int:
        """Return the committer's time."""
        self.parents(commit)
        return self._seconds[commit]

    def changes(self, commit: str, parent: str | None) -> Changes:
        """Return the regular files that differ from one parent, without following renames."""
        if (commit, parent) not in self._changes:
            self._load_changes([(commit, parent)])
        return self._changes[commit, parent]

    def change(self, commit: str, parent: str | None, path: str) -> Change:
        """Return the change to a path that is among `changes`."""
        changes = self.changes(commit, parent)
        old_blob, new_blob = changes[path]
        if old_blob is None and (old_path := self._renamed(commit, parent).get(path)):
            return Change(old_path, changes[old_path][0], new_blob)
        return Change(path, old_blob, new_blob)

    def earlier_files(self, commit: str, parent: str | None) -> Iterator[Change]:
        """Yield each change to a file that the parent has. A renamed file is not also deleted."""
        changes = self.changes(commit, parent)
        new_paths = {old: new for new, old in self._renamed(commit, parent).items()}
        for path, (old_blob, new_blob) in changes.items():
            if old_blob:
                yield Change(
                    path, old_blob, changes[new_paths[path]][1] if path in new_paths else new_blob
                )

    def first_parent_steps(
        self, commit: str, count: int, path: str | None = None
    ) -> list[tuple[str, str]]:
        """Return this many commits from here on, each with its first parent.

        With a `path`, those that do not change it are left out.
        """
        steps = []
        for _ in range(count):
            if not (parents := self._parents.get(commit) or self.parents(commit)):
                break
            if path is None or path in self._changes[commit, parents[0]]:
                steps.append((commit, parents[0]))
            commit = parents[0]
        return steps

    @cached_property
    def cut_off(self) -> set[str]:
        """The commits whose parents a shallow clone lacks. Git also lists a root as shallow."""
        headers = {c: self.raw_commit(c).partition(b"\n\n")[0] for c in self._repository.cut_off}
        return {commit for commit, header in headers.items() if b"\nparent " in header}

    def forget_cut_off(self) -> None:
        """Read the commits at a shallow clone's cut again, now that their parents are here."""
        for commit in [name for name, parents in self._parents.items() if name and not parents]:
            del self._parents[commit]
        vars(self).pop("cut_off", None)

    def raw_commit(self, commit: str) -> bytes:
        try:
            return self._repository.blob(commit, 1 << 20) if commit else b""
        except SourceError:
            return b""

    def _renamed(self, commit: str, parent: str | None) -> dict[str, str]:
        """Return the old path of each renamed file, by its new path."""
        if (commit, parent) not in self._renames:
            changes, renames = self.changes(commit, parent), {}
            if any(old is None for old, _ in changes.values()):
                deleted = {path for path, (_, new) in changes.items() if new is None}
                with suppress(GitError):  # a blob may be missing; its text is then new
                    files = self._files.differing(parent, commit or None) if deleted else {}
                    renames = {
                        path: file.moved_from
                        for path, file in files.items()
                        if file.moved_from in deleted and path in changes
                    }
            self._renames[commit, parent] = renames
        return self._renames[commit, parent]

    def _load(self, commit: str) -> None:
        walk = ("rev-list", "--timestamp", "--parents", f"--max-count={self._chunk}", commit, "--")
        self._chunk = min(self._chunk * 4, _LARGEST_CHUNK)
        steps = []
        for seconds, name, *parents in map(str.split, self._repository.line(*walk).splitlines()):
            if name not in self._parents:
                self._parents[name], self._seconds[name] = parents, int(seconds)
                steps += [(name, parents[0])] if parents else []
        self._load_changes(steps)

    def _load_changes(self, steps: Sequence[tuple[str, str | None]]) -> None:
        lines = (f"{commit} {parent or ''}".strip() for commit, parent in steps)
        listing = self._repository.feed(lines, "diff-tree", "--stdin", "--always", "--root", *_RAW)
        for step, changes in zip(steps, _parsed(listing), strict=True):
            self._changes[step] = changes
            for path, blobs in changes.items():
                self.versions[path].append(blobs)


def _parsed(listing: bytes) -> Iterator[Changes]:
    """Split a raw listing at its commit ids. A link or a submodule counts as no file."""
    commits: list[Changes] = []
    for old_kind, new_kind, old_blob, new_blob, path, commit in _ENTRY.findall(
        decode_path(listing)
    ):
        if commit:
            commits.append({})
        else:
            blobs = (
                old_blob if old_kind == _FILE else None,
                new_blob if new_kind == _FILE else None,
            )
            if blobs[0] != blobs[1]:
                commits[-1][path] = blobs
    return iter(commits)
