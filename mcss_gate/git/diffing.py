"""Diffs of any pairs of blobs, many at a time, from git processes that keep running.

Git can only do that for trees, so each batch becomes two trees in a scratch object folder. The
repository itself is never written to.
"""

import os
import re
from collections.abc import Callable, Collection, Sequence
from contextlib import ExitStack
from functools import cached_property
from pathlib import Path

from mcss_gate.errors import GitError
from mcss_gate.git.process import Process
from mcss_gate.git.runner import Git

BlobPair = tuple[str | None, str | None]
"""A file's blob before and after. None means that the file did not exist."""

# This compares as `git blame -w` does, whatever the user's settings are.
_DIFF = (
    *("-c", "diff.suppressBlankEmpty=false", "diff-tree", "--stdin", "--patch", "--text"),
    *("--ignore-all-space", "--diff-algorithm=myers", "--indent-heuristic", "--no-renames"),
    *("--unified=2", "--inter-hunk-context=2", "--no-prefix", "--full-index"),
)
_END = b"\nend\n"
_FITS_IN_A_PIPE = 50


class Differ:
    def __init__(self, git: Git, objects: Path, fetched: Callable[[list[str]], list[str]]) -> None:
        """`fetched` gets blobs into a partial clone, and returns those that it may now have."""
        self._repository, self._objects, self._fetched = git, objects, fetched
        self._processes: dict[tuple[str, ...], Process] = {}
        self._sizes: dict[str, int | None] = {}
        self._cleanup = ExitStack()

    def close(self) -> None:
        while self._processes:
            self._processes.popitem()[1].stop()
        self._cleanup.close()

    def store(self, data: bytes) -> str:
        """Return a blob id under which this content can be compared."""
        write = ("hash-object", "-w", "--no-filters", "--stdin")
        blob = self._git.run(*write, given=data).decode().strip()
        self._sizes[blob] = len(data)
        return blob

    def sizes(self, blobs: Collection[str]) -> dict[str, int | None]:
        """Return the size of each blob, or None for one that git cannot provide."""
        unknown = [blob for blob in dict.fromkeys(blobs) if blob not in self._sizes]
        self._sizes |= dict.fromkeys(unknown)
        wanted = self._fetched(unknown) if unknown else []
        for start in range(0, len(wanted), _FITS_IN_A_PIPE):
            batch = wanted[start : start + _FITS_IN_A_PIPE]
            process = self._send("\n".join([*batch, ""]), "cat-file", "--batch-check=%(objectsize)")
            for blob in batch:
                answer = process.output.readline().strip()
                self._sizes[blob] = int(answer) if answer.isdigit() else None
        return {blob: self._sizes[blob] for blob in blobs}

    def patches(self, pairs: Sequence[BlobPair]) -> list[bytes]:
        """Return the hunks of each pair, from the line feed before the first `@@`."""
        trees = [self._tree([pair[side] for pair in pairs]) for side in (0, 1)]
        process, output = self._send(f"{trees[0]} {trees[1]}{_END.decode()}", *_DIFF), bytearray()
        while not output.endswith(_END):  # git repeats a line that names no object
            if not (data := process.output.read1(1 << 20)):
                self._processes.pop(_DIFF).stop()
                raise GitError("git could not compare two versions of a file; try `git fsck`")
            output += data
        patches = [b""] * len(pairs)
        for part in bytes(output[: -len(_END)]).split(b"\ndiff --git ")[1:]:
            if (start := part.find(b"\n@@ ")) >= 0:
                patches[int(part[: part.index(b" ")])] = part[start:]
        return patches

    def _tree(self, blobs: Sequence[str | None]) -> str:
        entries = (f"100644 blob {blob}\t{name}\n" for name, blob in enumerate(blobs) if blob)
        process = self._send("".join([*entries, "\n"]), "mktree", "--missing", "--batch")
        if not re.fullmatch(rb"[0-9a-f]+\n", tree := process.output.readline()):
            raise GitError("git could not write to a temporary folder; is the disk full?")
        return tree.decode().strip()

    def _send(self, text: str, *command: str) -> Process:
        try:
            if command not in self._processes:
                self._processes[command] = self._git.start(*command)
            process, data = self._processes[command], memoryview(text.encode())
            while data:
                data = data[process.input.write(data) or 0 :]
        except OSError as error:
            raise GitError(f"git could not compare two versions of a file: {error}") from None
        return process

    @cached_property
    def _git(self) -> Git:
        from tempfile import TemporaryDirectory

        try:
            folder = TemporaryDirectory(prefix="mcss-gate-", ignore_cleanup_errors=True)
            scratch = self._cleanup.enter_context(folder)
            Path(scratch, "info").mkdir()
            Path(scratch, "info/alternates").write_bytes(os.fsencode(self._objects) + b"\n")
        except OSError as error:
            raise GitError(f"a temporary folder could not be made: {error}") from None
        return self._repository.with_environment({"GIT_OBJECT_DIRECTORY": scratch})
