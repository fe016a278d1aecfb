"""A repository, read through git's plumbing.

GitPython's index and diff objects are not used: they miss files in silence. Output is bytes and
NUL-separated, so that neither a user's configuration nor a file's name can change it.
"""

from __future__ import annotations

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache, cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple, Self

from mcss_gate.errors import GitError, SourceError
from mcss_gate.files import enclosing_repository
from mcss_gate.git.process import Process
from mcss_gate.git.runner import Git, decode_path
from mcss_gate.git.upstream import Upstream

if TYPE_CHECKING:
    from mcss_gate.git.diffing import Differ

# Older versions ignore configuration in the environment, and so a token, without a word.
OLDEST_GIT = (2, 31)
SYMLINK, SUBMODULE, UNMERGED = "120000", "160000", "unmerged"
_HOOK_VARIABLES = (
    *("GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_COMMON_DIR", "GIT_PREFIX"),
    *("GIT_OBJECT_DIRECTORY", "GIT_ALTERNATE_OBJECT_DIRECTORIES", "GIT_QUARANTINE_PATH"),
)
_FETCH_BLOBS = (
    # Told which commits a shallow clone has, a server leaves out their blobs.
    *("-c", "fetch.negotiationAlgorithm=noop"),
    *("fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "--no-auto-gc"),
    *("--recurse-submodules=no", "--filter=blob:none", "--stdin"),
)


class Entry(NamedTuple):
    mode: str
    id: str


Snapshot = dict[str, Entry]


def _snapshot(rows: list[tuple[str, str, str]]) -> Snapshot:
    """From modes, ids and paths. An entry's own constructor would take most of the time."""
    entry = partial(tuple.__new__, Entry)
    return {row[2]: entry(row[:2]) for row in rows}


def forget_hook_environment() -> None:
    """A hook's variables point at its own repository, and must not reach another."""
    for name in _HOOK_VARIABLES:
        os.environ.pop(name, None)


@cache
def git_version() -> str:
    """Git's version. Raises GitError unless it is recent enough."""
    if (said := Git(os.sep).ask("version")) is None:
        raise GitError("git is not on the PATH")
    found = re.search(r"(\d+)\.(\d+)[.\d]*", said.decode(errors="replace"))
    if found is None or (int(found[1]), int(found[2])) < OLDEST_GIT:
        own = found[0].rstrip(".") if found else "of no known version"
        raise GitError(f"this needs git {OLDEST_GIT[0]}.{OLDEST_GIT[1]} or later, and git is {own}")
    return found[0].rstrip(".")


class Repository(Git):
    def __init__(
        self,
        folder: Path,
        environment: Mapping[str, str] | None = None,
        upstream: Upstream | None = None,
    ) -> None:
        git_version()
        super().__init__(folder, environment)
        self.root = folder
        self._reader: Process | None = None
        self._unfetched: dict[str, str] = {}
        self._trees: dict[str, Snapshot] = {}
        self.upstream = upstream or Upstream()

    def with_upstream(self, upstream: Upstream) -> Repository:
        return Repository(self.root, self._environment, upstream)

    def fetch_history(self, commit: str, depth: int | None = None) -> None:
        """Deepen a shallow clone, if its upstream allows that."""
        if self.cut_off:
            self.upstream.fetch_history(commit, depth)

    @classmethod
    def around(cls, folder: Path) -> Repository:
        """The repository that git itself would use there, from its root."""
        here = cls(folder)
        if "GIT_DIR" in os.environ and "GIT_WORK_TREE" not in os.environ:
            # Git gives a linked worktree's hooks only this, and then takes any folder for the top.
            if top := enclosing_repository(folder):
                named_folder = os.path.realpath(top / os.environ["GIT_DIR"])
                own = here.attempt("rev-parse", "--resolve-git-dir", str(top / ".git"))[1]
                if os.path.realpath(decode_path(own).removesuffix("\n")) == named_folder:
                    return cls(top, {"GIT_DIR": named_folder})
        where = ("--is-inside-work-tree", "--absolute-git-dir", "--show-toplevel")
        answers = decode_path(here.attempt("rev-parse", *where)[1]).split("\n")
        if len(answers) != len(where) + 1 or answers[0] != "true":  # or a path has a line feed
            if not here.has_work_tree:
                return here
            answers = [here.line("rev-parse", each) for each in where]
        named = (name for name in ("GIT_DIR", "GIT_WORK_TREE") if name in os.environ)
        found = cls(Path(answers[2]), {name: os.path.abspath(os.environ[name]) for name in named})
        found.has_work_tree, found._own_folder = True, Path(answers[1])
        return found

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._stop_reader()
        if differ := vars(self).pop("differ", None):
            differ.close()

    @cached_property
    def differ(self) -> Differ:
        from mcss_gate.git.diffing import Differ

        return Differ(self, self.git_path("objects").absolute(), self._fetched)

    def _fetched(self, blobs: list[str]) -> list[str]:
        self.prefetch(Entry("100644", blob) for blob in blobs)
        return [blob for blob in blobs if blob not in self._unfetched]

    def _stop_reader(self) -> None:
        if self._reader is not None:
            self._reader.stop()
            self._reader = None

    def git_path(self, name: str) -> Path:
        if name.isupper():  # such as MERGE_HEAD, which no setting moves
            return self._own_folder / name
        return self.root / self.line("rev-parse", "--git-path", name)

    @cached_property
    def _own_folder(self) -> Path:
        return Path(self.line("rev-parse", "--absolute-git-dir"))

    def settings(self, pattern: str) -> list[tuple[str, str]]:
        """Git's settings with such names, as they were when first asked for. The last one wins."""
        return [(name, value) for name, value in self._settings if re.fullmatch(pattern, name)]

    @cached_property
    def _settings(self) -> list[tuple[str, str]]:
        entries = decode_path(self.attempt("config", "-z", "--list")[1]).split("\0")[:-1]
        return [entry.partition("\n")[::2] for entry in entries]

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

    @property
    def cut_off(self) -> set[str]:
        """The commits whose parents a shallow clone lacks."""
        file = self._shallow_file
        return set(file.read_text().split()) if file.is_file() else set()

    @cached_property
    def _shallow_file(self) -> Path:
        is_linked = (self._own_folder / "commondir").exists() or "GIT_COMMON_DIR" in os.environ
        return self.git_path("shallow") if is_linked else self._own_folder / "shallow"

    def merge_base(self, one: str, other: str) -> str | None:
        status, output, _ = self.attempt("merge-base", one, other)
        if status > 1:
            self.run("merge-base", one, other)
        return output.decode().strip() or None

    def tree(self, commit: str | None, *paths: str) -> Snapshot:
        """A commit's files. Callers must not change the result, since the last few are kept."""
        if not commit:
            return {}
        if (known := self._trees.get(commit)) is not None and not paths:
            return known
        listing = decode_path(self.run("ls-tree", "-r", "-z", "--full-tree", commit, *paths))
        snapshot = _snapshot(re.findall(r"(\d+) \w+ (\w+)\t([^\0]*)", listing))
        if not paths and re.fullmatch(r"[0-9a-f]{40,}", commit):
            self._trees = dict([*self._trees.items()][-2:]) | {commit: snapshot}
        return snapshot

    def index(self) -> Snapshot:
        """The index that git is committing, which under `commit -a` is a temporary one."""
        if not self.has_work_tree:
            raise GitError("there is no work tree here, so nothing is staged; use --range")
        listing = decode_path(self.run("ls-files", "--stage", "-z", "--full-name"))
        rows = re.findall(r"(\d+) (\w+) (\d)\t([^\0]*)", listing)
        return _snapshot(
            [(mode if stage == "0" else UNMERGED, id_, path) for mode, id_, stage, path in rows]
        )

    @cached_property
    def has_work_tree(self) -> bool:
        return self.line("rev-parse", "--is-inside-work-tree") == "true"

    @cached_property
    def _promisor(self) -> str | None:
        """The remote from which a partial clone gets what it lacks."""
        for name, value in self.settings(r"remote\..*\.promisor|extensions\.partialclone"):
            if name.startswith("extensions."):
                return value
            if value.lower() not in ("false", "no", "off", "0"):
                return name.removeprefix("remote.").removesuffix(".promisor")
        return None

    @property
    def is_partial(self) -> bool:
        return self._promisor is not None

    def prefetch(self, entries: Iterable[Entry]) -> None:
        """Left to itself, a partial clone fetches each blob in a request of its own."""
        wanted = {entry.id for entry in entries if entry.mode != SUBMODULE} - self._unfetched.keys()
        if not wanted or self._promisor is None:
            return
        at_hand = ("rev-list", "--objects", "--ignore-missing", "--missing=allow-any", "--stdin")
        wanted -= set(self.feed(wanted, *at_hand).decode().split())
        cause = None
        for _ in self.upstream.attempts() if wanted else ():
            try:
                self.feed(sorted(wanted), *_FETCH_BLOBS, "--end-of-options", self._promisor)
                return
            except GitError as error:
                cause = str(error)
        self._unfetched |= dict.fromkeys(wanted, str(cause))

    def why_unfetched(self, object_id: str) -> str | None:
        cause = self._unfetched.get(object_id)
        return cause and f"this partial clone lacks its content, and {cause}"

    def blob(self, object_id: str, limit: int) -> bytes:
        """At most `limit` bytes of an object."""
        if cause := self.why_unfetched(object_id):
            raise SourceError(cause)
        try:
            process = self._reader = self._reader or self.start("cat-file", "--batch")
            process.input.write(f"{object_id}\n".encode())
            _, _, size = process.output.readline().split()
            data = process.output.read(min(int(size), limit))
            left = int(size) + 1 - len(data)
            if left > 1 << 24:
                self._stop_reader()  # cheaper than reading on
                return data
            if len(process.output.read(left)) == left:
                return data
        except (OSError, ValueError):
            pass
        self._stop_reader()
        raise SourceError(f"git cannot read its object {object_id[:12]}; try `git fsck`")
