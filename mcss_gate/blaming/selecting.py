"""The files that `blame` is asked about, and the commit that last changed each of their lines."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mcss_gate.errors import ConfigError, GateError, GitError, SourceError
from mcss_gate.files import is_work_tree
from mcss_gate.filetypes import MAX_SOURCE_BYTES
from mcss_gate.finders.workers import available_cores
from mcss_gate.git.blame import Hunk, blame
from mcss_gate.git.remotes import commits_among
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.commit_files import ON_DISK, ChangedFile, CommitFiles
from mcss_gate.inputs.paths import read_setting_file, relative_name
from mcss_gate.source.lines import text_unless_binary

UNCOMMITTED = ""
"""In a hunk's commit's place."""
_IGNORED_REVISIONS = ".git-blame-ignore-revs"


class Traced(NamedTuple):
    path: str
    blob: str
    text: list[str]
    hunks: list[Hunk]
    is_named: bool


class Sources:
    """The work tree's files, or those of one commit."""

    def __init__(self, files: CommitFiles, revision: str | None) -> None:
        self._files = files
        self._repository = repository = files.repository
        is_bare = not repository.has_work_tree
        self.commit = repository.commit(revision or "HEAD") if revision or is_bare else None
        self.head = self.commit or repository.find_commit("HEAD")
        self.errors: list[str] = []

    def setting(self, path: str) -> bytes | None:
        if self.commit is None:
            return read_setting_file(self._repository.root, path)
        return snapshots.read_setting(
            self._repository, self._repository.tree(self.commit, path), path
        )

    def traced(self, named: Sequence[str], spans: Sequence[str]) -> list[Traced]:
        """`spans` are as `git blame -L` takes them."""
        wanted: dict[str, tuple[str, bool]] = {}
        for name in named:
            path = relative_name(name, self._repository.root)
            below = self._below(name, path)
            is_file = path in below or (not self.commit and os.path.isfile(name))
            wanted |= {own: (blob, is_file) for own, blob in below.items()}
        if spans and (len(wanted) != 1 or not all(is_named for _, is_named in wanted.values())):
            raise GateError("-L goes with one file")
        self._files.prefetch([ChangedFile(path, blob, ()) for path, (blob, _) in wanted.items()])
        texts = {
            p: text for p in sorted(wanted) if (text := self._lines(p, *wanted[p])) is not None
        }
        options = ["-w", *(f"-L{span}" for span in spans), *self._ignored()]
        blamed = blame(self._repository, self.commit, list(texts), available_cores(), options)
        found = []
        for (path, text), hunks in zip(texts.items(), blamed, strict=True):
            if isinstance(hunks, GitError) and self._is_untracked(path):
                hunks = [
                    Hunk(a, b - a + 1, "0", 0, path, a) for a, b in _numbered(spans, len(text))
                ]
            elif isinstance(hunks, GitError):
                if spans:
                    raise hunks
                self.errors.append(f"{path}: {hunks}")
                continue
            own = [h if h.commit.strip("0") else h._replace(commit=UNCOMMITTED) for h in hunks]
            if any("\r" in line for line in text):
                own = list(self._recounted(own, text))
                text = [part for line in text for part in line.split("\r")]
            found.append(Traced(path, wanted[path][0], text, own, wanted[path][1]))
        return found

    def _recounted(self, hunks: list[Hunk], text: list[str]) -> Iterator[Hunk]:
        """For all evidence a lone carriage return ends a line, and for git it does not."""
        for hunk in hunks:
            then, path = text, hunk.path_then
            if entry := self._repository.tree(hunk.commit, f":(top,literal){path}").get(path):
                then = self._lines(path, entry.id, is_named=False) or []
            first = _recount(hunk.first, text)
            length = _recount(hunk.first + hunk.length, text) - first
            yield hunk._replace(
                first=first, length=length, first_then=_recount(hunk.first_then, then)
            )

    def _below(self, name: str, path: str) -> dict[str, str]:
        """The regular files that a name stands for, with their blobs."""
        repository, pattern = self._repository, f":(top,literal){'' if path == '.' else path}"
        if os.path.isabs(path) or path.partition("/")[0] == "..":
            raise GateError(f"{name} is not in this repository")
        if self.commit:
            tree = repository.tree(self.commit, *[pattern] * (path != "."))
            if not tree:
                raise GateError(f"{name} is not in the commit {self.commit[:12]}")
            return {own: entry.id for own, entry in tree.items() if entry.mode.startswith("100")}
        if any(is_work_tree(repository.root / up) for up in [Path(path), *Path(path).parents][:-1]):
            raise GateError(f"{name} is in a repository of its own; blame it apart")
        if (repository.root / path).is_file():
            real = relative_name(os.path.realpath(repository.root / path), repository.root)
            return {path: ON_DISK} if real == path else self._below(name, real)
        if not (repository.root / path).is_dir():
            raise GateError(f"{name}: there is no such file or folder")
        listing = repository.run("ls-files", "-z", "-co", "--exclude-standard", "--", pattern)
        files = ((own, repository.root / own) for own in decode_path(listing).split("\0")[:-1])
        return {own: ON_DISK for own, file in files if file.is_file() and not file.is_symlink()}

    def _lines(self, path: str, blob: str, is_named: bool) -> list[str] | None:
        """As git counts them. None for a file that is left out."""
        try:
            if len(self._files.data(blob, path)) >= MAX_SOURCE_BYTES:
                raise SourceError(f"it is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB")
            if (text := self._files.text(blob, path)) is None and is_named:
                raise SourceError("it is a binary file")
        except SourceError as error:
            self.errors.append(f"{path}: {error}")
            return None
        if not text:
            return None if text is None else []
        lines = text.removeprefix("\ufeff").removesuffix("\n").split("\n")
        return [line.removesuffix("\r") for line in lines]

    def _is_untracked(self, path: str) -> bool:
        if self.commit or self.head is None:
            return self.commit is None
        return not self._repository.tree(self.head, f":(top,literal){path}")

    def _ignored(self) -> list[str]:
        """From the usual file, and those that git's settings name. Git fails on a stray line."""
        setting, named, texts = "blame.ignorerevsfile", b"", []
        if self._repository.settings(setting):
            named = self._repository.attempt("config", "--path", "--get-all", setting)[1]
        with suppress(ConfigError):
            texts.append(self.setting(_IGNORED_REVISIONS) or b"")
        for name in decode_path(named).splitlines():
            with suppress(OSError):
                texts.append((self._repository.root / name).read_bytes())
        text = text_unless_binary(b"\n".join(texts).replace(b"\r", b"\n")) or ""
        ids = re.findall(r"(?mi)^[\ufeff \t]*([0-9a-f]{40,64})\b", text)
        return [f"--ignore-rev={each}" for each in sorted(commits_among(self._repository, ids))]


def _recount(line: int, text: list[str]) -> int:
    return line + "".join(text[: line - 1]).count("\r")


def _numbered(spans: Sequence[str], count: int) -> Iterator[tuple[int, int]]:
    """For a file that git does not know."""
    if count and not spans:
        yield 1, count
    for span in spans:
        if not (found := re.fullmatch(r"(\d*)(?:,(\+?)(\d*))?", span)):
            raise GateError("for a file that git does not track, -L takes only numbers")
        first = int(found[1] or 1)
        last = first + int(found[3] or 1) - 1 if found[2] else int(found[3] or count)
        if not 0 < first <= min(last, count):
            raise GateError(f"-L {span} is outside the file, which has {count} lines")
        yield first, min(last, count)
