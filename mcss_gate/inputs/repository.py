"""Git's plumbing, through GitPython's command runner.

Its index and diff objects are not used: they miss files in silence. Output is bytes and
NUL-separated, so that neither a user's configuration nor a file's name can change it.
"""

from __future__ import annotations

import os
import subprocess
from collections.abc import Mapping
from pathlib import Path
from typing import IO, Any, NamedTuple, Self

from mcss_gate.errors import GitError, SourceError

SYMLINK, SUBMODULE, UNMERGED = "120000", "160000", "unmerged"
_HOOK_VARIABLES = (
    *("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX"),
    *("GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH"),
)
_ENVIRONMENT = {"GIT_NO_REPLACE_OBJECTS": "1", "GIT_OPTIONAL_LOCKS": "0"}
# A file-system monitor is a program that the repository's own configuration names.
_GIT = ("git", "-c", "core.fsmonitor=false")


class Entry(NamedTuple):
    mode: str
    id: str


Snapshot = dict[str, Entry]


def forget_hook_environment() -> None:
    """A hook's variables point at its own repository, and must not reach another."""
    for name in _HOOK_VARIABLES:
        os.environ.pop(name, None)


def decode_path(raw: bytes) -> str:
    return raw.decode(errors="surrogateescape")


class Repository:
    def __init__(self, folder: Path, environment: Mapping[str, str] | None = None) -> None:
        """Git runs in `folder`, which need not be a repository yet."""
        try:
            from git.cmd import Git
        except ImportError:
            raise GitError("git is not on the PATH") from None
        self.root = folder
        self._git: Any = Git(folder)
        self._git.update_environment(**_ENVIRONMENT, **(environment or {}))
        self._reader: Any = None

    @classmethod
    def around(cls, folder: Path) -> Repository:
        """The repository that git itself would use there, from its root."""
        here = cls(folder)
        if here.line("rev-parse", "--is-inside-work-tree") != "true":
            return here
        root = Path(here.line("rev-parse", "--show-toplevel"))
        named = (name for name in ("GIT_DIR", "GIT_WORK_TREE") if name in os.environ)
        return cls(root, {name: os.path.abspath(os.environ[name]) for name in named})

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        if self._reader is not None:
            self._reader.proc.kill()
            self._reader.proc.communicate()
            self._reader = None

    def attempt(
        self, *arguments: str, timeout: float | None = None, stdin: IO[bytes] | None = None
    ) -> tuple[int, bytes, str]:
        if not os.access(self.root, os.X_OK):  # GitPython would run git somewhere else
            raise GitError(f"cannot enter {self.root}")
        status, output, complaint = self._git.execute(
            [*_GIT, *arguments],
            with_extended_output=True,
            with_exceptions=False,
            stdout_as_string=False,
            strip_newline_in_stdout=False,
            kill_after_timeout=timeout,
            istream=stdin,
        )
        return status, output, complaint

    def run(
        self, *arguments: str, timeout: float | None = None, stdin: IO[bytes] | None = None
    ) -> bytes:
        status, output, complaint = self.attempt(*arguments, timeout=timeout, stdin=stdin)
        if status:
            lines = complaint.strip().splitlines()
            telling = [line for line in lines if not line.startswith(("warning:", "hint:"))]
            cause = " ".join(" ".join(telling[:6]).split()).removeprefix("fatal: ")
            raise GitError(f"git {arguments[0]} failed: {cause or f'status {status}'}")
        return output

    def line(self, *arguments: str) -> str:
        return decode_path(self.run(*arguments)).removesuffix("\n")

    def find_commit(self, revision: str) -> str | None:
        status, output, _ = self.attempt(
            "rev-parse", "--verify", "--quiet", "--end-of-options", f"{revision}^{{commit}}"
        )
        return None if status else output.decode().strip()

    def commit(self, revision: str) -> str:
        found = self.find_commit(revision)
        if found is None:
            remedy = (
                "this clone is shallow: `git fetch --unshallow`" if self.is_shallow else "fetch"
            )
            raise GitError(f"there is no commit {revision[:40]} here; {remedy}, or check the name")
        return found

    @property
    def is_shallow(self) -> bool:
        return self.line("rev-parse", "--is-shallow-repository") == "true"

    def merge_base(self, one: str, other: str) -> str | None:
        status, output, _ = self.attempt("merge-base", one, other)
        if status > 1:
            self.run("merge-base", one, other)
        return output.decode().strip() or None

    def tree(self, commit: str | None) -> Snapshot:
        listing = self.run("ls-tree", "-r", "-z", "--full-tree", commit) if commit else b""
        snapshot = {}
        for record in listing.split(b"\0")[:-1]:
            details, _, path = record.partition(b"\t")
            mode, _, object_id = details.decode().split()
            snapshot[decode_path(path)] = Entry(mode, object_id)
        return snapshot

    def index(self) -> Snapshot:
        """The index that git is committing, which under `commit -a` is a temporary one."""
        if self.line("rev-parse", "--is-inside-work-tree") != "true":
            raise GitError("there is no work tree here, so nothing is staged; use --range")
        snapshot = {}
        for record in self.run("ls-files", "--stage", "-z", "--full-name").split(b"\0")[:-1]:
            details, _, path = record.partition(b"\t")
            mode, object_id, stage = details.decode().split()
            snapshot[decode_path(path)] = Entry(mode if stage == "0" else UNMERGED, object_id)
        return snapshot

    def blob(self, object_id: str, limit: int) -> bytes:
        """At most `limit` bytes of it."""
        if self._reader is None:
            self._reader = self._git.execute(
                [*_GIT, "cat-file", "--batch"], as_process=True, istream=subprocess.PIPE
            )
        process = self._reader.proc
        try:
            process.stdin.write(f"{object_id}\n".encode())
            process.stdin.flush()
            _, _, size = process.stdout.readline().split()
            data: bytes = process.stdout.read(min(int(size), limit))
            left = int(size) + 1 - len(data)
            if left > 1 << 24:
                self.__exit__()  # cheaper than reading on
                return data
            if len(process.stdout.read(left)) == left:
                return data
        except (OSError, ValueError):
            pass
        self.__exit__()
        raise SourceError(f"git cannot read its object {object_id[:12]}; try `git fsck`")
