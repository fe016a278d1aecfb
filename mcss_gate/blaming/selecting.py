"""The files and lines that `blame` is asked about, in a commit or in the work tree."""

import os
import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from mcss_gate.errors import GateError, GitError, SourceError
from mcss_gate.files import is_work_tree
from mcss_gate.filetypes import MAX_SOURCE_BYTES
from mcss_gate.finders.cache import Cache
from mcss_gate.git.blame import blame_file
from mcss_gate.git.repository import Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs import snapshots
from mcss_gate.inputs.commit_files import ON_DISK, ChangedFile, CommitFiles
from mcss_gate.inputs.paths import read_setting_file, relative_name
from mcss_gate.provenance.following import Trail
from mcss_gate.provenance.graph import UNCOMMITTED, Changes
from mcss_gate.provenance.history import History, git_numbers
from mcss_gate.provenance.ignored import ignored_commits


class Selected(NamedTuple):
    path: str
    blob: str
    text: str
    is_named: bool


class Sources:
    """The work tree's files, or those of one commit."""

    def __init__(self, repository: Repository, revision: str | None) -> None:
        self._repository, self._files = repository, CommitFiles(repository)
        is_bare = not repository.has_work_tree
        self.commit = repository.commit(revision or "HEAD") if revision or is_bare else None
        self.head = self.commit or repository.find_commit("HEAD")
        self.history = History(self._files, ignored_commits(self.setting, repository))
        self.errors: list[str] = []

    def setting(self, path: str) -> bytes | None:
        if self.commit is None:
            return read_setting_file(self._repository.root, path)
        return snapshots.read_setting(
            self._repository, self._repository.tree(self.commit, path), path
        )

    def select(self, names: Sequence[str], among: Collection[str] | None = None) -> list[Selected]:
        """Return the text files that these names of files and folders stand for."""
        wanted: dict[str, tuple[str, bool]] = {}
        for name in names:
            path = relative_name(name, self._repository.root)
            below = self._below(name, path)
            is_file = path in below or (not self.commit and os.path.isfile(name))
            wanted |= {
                p: (blob, is_file)
                for p, blob in below.items()
                if is_file or among is None or p in among
            }
        self._files.prefetch([ChangedFile(path, blob, ()) for path, (blob, _) in wanted.items()])
        texts = ((path, self._text(path, *wanted[path])) for path in sorted(wanted))
        return [
            Selected(p, wanted[p][0], text, wanted[p][1]) for p, text in texts if text is not None
        ]

    def trails(self, files: Sequence[Selected], cache: Cache) -> dict[str, dict[int, Trail]]:
        """Follow every line of the files. One that cannot be followed is in `errors` instead."""
        numbers = {file.path: git_numbers(file.text) for file in files}
        counts = {path: max(lines[-1:], default=0) for path, lines in numbers.items()}
        changed = {} if self.commit else self._add_work_tree(files, counts)
        history = self.history
        found = history.trails(
            UNCOMMITTED, {p: n for p, n in counts.items() if p in changed}, cache
        )
        found |= history.trails(
            self.head or "", {p: n for p, n in counts.items() if p not in changed}, cache
        )
        self.errors += (f"{path}: {cause}" for path, cause in history.follower.errors.items())
        return {
            path: {n: found[path][number - 1] for n, number in enumerate(lines, 1)}
            for path, lines in numbers.items()
            if path in found
        }

    def lines_in(self, file: Selected, spans: Sequence[str]) -> set[int]:
        """Return the lines that `git blame -L` would show, as evidence counts them."""
        numbers = git_numbers(file.text)
        try:
            ranges = list(_numbered(spans, max(numbers[-1:], default=0)))
        except ValueError:  # a regular expression or a function's name, which git resolves
            hunks = blame_file(self._repository, self.commit, file.path, [f"-L{s}" for s in spans])
            if isinstance(hunks, GitError):
                raise hunks from None
            ranges = [range(hunk.first, hunk.first + hunk.length) for hunk in hunks]
        wanted = set().union(*ranges)
        return {n for n, number in enumerate(numbers, 1) if number in wanted}

    def uncommitted_files(self, paths: Collection[str]) -> list[ChangedFile]:
        changes = {path: self.history.graph.change(UNCOMMITTED, self.head, path) for path in paths}
        return [
            ChangedFile(path, ON_DISK, ((old_path, old_blob),) if old_blob else ())
            for path, (old_path, old_blob, _) in sorted(changes.items())
        ]

    def _add_work_tree(self, files: Sequence[Selected], counts: dict[str, int]) -> Changes:
        """Make a commit of the work tree's changes, so that moved lines are followed there too."""
        paths = [f":(top,literal){file.path}" for file in files] if len(files) < 50 else []
        tree, graph = self._repository.tree(self.head, *paths), self.history.graph
        changes = graph.unstaged_changes(self.head)
        for path in counts.keys() - changes.keys():
            entry = tree.get(path)
            if entry is None or not entry.mode.startswith("100"):
                changes[path] = (None, path)
            elif self._count(entry.id, path) != counts[path]:  # a clean filter drops or adds lines
                changes[path] = (entry.id, path)
        if changes.keys().isdisjoint(counts):
            return {}
        for path, (old_blob, new_blob) in changes.items():
            if new_blob and (old_blob or path in counts):
                with suppress(SourceError):
                    new_blob = self._repository.differ.store(self._files.data(ON_DISK, path))
            changes[path] = old_blob, new_blob
        graph.add_uncommitted([self.head] if self.head else [], [changes])
        return changes

    def _count(self, blob: str, path: str) -> int:
        with suppress(SourceError):
            return max(git_numbers(self._files.text(blob, path) or "")[-1:], default=0)
        return 0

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

    def _text(self, path: str, blob: str, is_named: bool) -> str | None:
        """Return None for a file that is left out."""
        try:
            if len(self._files.data(blob, path)) >= MAX_SOURCE_BYTES:
                raise SourceError(f"it is larger than the limit of {MAX_SOURCE_BYTES >> 20} MiB")
            if (text := self._files.text(blob, path)) is None and is_named:
                raise SourceError("it is a binary file")
        except SourceError as error:
            self.errors.append(f"{path}: {error}")
            return None
        return text


def _numbered(spans: Sequence[str], count: int) -> Iterator[range]:
    """Read the plain forms of -L. Raises ValueError for any other."""
    for span in spans:
        if not (found := re.fullmatch(r"([1-9]\d*|)(?:,(\+?)([1-9]\d*|))?", span)):
            raise ValueError(span)
        first = int(found[1] or 1)
        last = first + int(found[3] or 1) - 1 if found[2] else int(found[3] or max(first, count))
        if min(first, last) > count:
            raise GateError(f"-L {span} is outside the file, which has only {count} lines")
        yield range(min(first, last), max(first, last) + 1)
