"""The text files of a change, in any language: what each commit adds, and what is left of it."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import MAX_SOURCE_BYTES, has_python_suffix, may_be_lfs_pointer
from mcss_gate.git import lfs
from mcss_gate.git.repository import Repository, Snapshot
from mcss_gate.git.runner import decode_path
from mcss_gate.source.lines import line_hashes, lines_added_to, text_unless_binary

_RAW = ("-r", "-z", "--raw", "--no-abbrev", "--find-renames", "--diff-filter=AMRT")


class ChangedFile(NamedTuple):
    path: str
    blob: str
    earlier: tuple[tuple[str, str], ...]
    """Its path and blob in each parent that has it."""

    @property
    def moved_from(self) -> str | None:
        return next((path for path, _ in self.earlier if path != self.path), None)

    @property
    def is_only_moved(self) -> bool:
        return any(blob == self.blob for _, blob in self.earlier)


class TextChanges:
    def __init__(
        self, repository: Repository, bases: Sequence[str | None], tip: str | None, new: Snapshot
    ) -> None:
        """With no `tip`, the change is what the index holds."""
        self.repository = repository
        self.bases = [base for base in bases if base]
        self._tip = tip
        self._new = new
        self._moves: dict[str, dict[str, str]] = {}

    def of(self, commit: str | None, parents: Sequence[str]) -> list[ChangedFile]:
        """The files in which a commit, or the index, differs from all of these parents."""
        sides = [self._differing(parent, commit) for parent in parents or [self._empty_tree]]
        shared = (path for path in sides[0] if all(path in side for side in sides))
        return [
            sides[0][path]._replace(earlier=tuple(e for side in sides for e in side[path].earlier))
            for path in shared
        ]

    def moves(self) -> list[ChangedFile]:
        """The files that the change as a whole moves."""
        return (
            [each for each in self.of(self._tip, self.bases) if each.moved_from]
            if self.bases
            else []
        )

    def today(self, commit: str | None, path: str) -> tuple[str, str] | None:
        """The path and blob that a commit's file has at the change's tip, if it is still there."""
        if path not in self._new and commit:
            if commit not in self._moves:
                later = self._differing(commit, self._tip).values()
                self._moves[commit] = {
                    each.moved_from: each.path for each in later if each.moved_from
                }
            path = self._moves[commit].get(path, path)
        return (path, self._new[path].id) if path in self._new else None

    def text(self, blob: str, path: str) -> str | None:
        """A file's text, of a very large one only its start; None if it is binary."""
        data = self.repository.blob(blob, MAX_SOURCE_BYTES)
        if may_be_lfs_pointer(data):
            with suppress(SourceError):
                data = lfs.content_behind(data, self.repository, path)
        text = text_unless_binary(data)
        return data.decode("latin-1") if text is None and has_python_suffix(path) else text

    def line_hashes(self, blob: str, path: str) -> list[int]:
        return line_hashes(self.text(blob, path) or "")

    def added_lines(self, file: ChangedFile, text: str) -> set[int]:
        return lines_added_to((self.text(blob, path) or "" for path, blob in file.earlier), text)

    @cached_property
    def _empty_tree(self) -> str:
        return self.repository.feed([], "hash-object", "-t", "tree", "--stdin").decode().strip()

    def _differing(self, old: str, new: str | None) -> dict[str, ChangedFile]:
        asked = ("diff-tree", *_RAW, old, new) if new else ("diff-index", "--cached", *_RAW, old)
        fields, files = iter(decode_path(self.repository.run(*asked, "--")).split("\0")[:-1]), {}
        for details in fields:
            old_mode, mode, old_blob, blob, status = details[1:].split()
            origin = next(fields)
            path = next(fields) if status[0] == "R" else origin
            if mode.startswith("100"):
                earlier = ((origin, old_blob),) if old_mode.startswith("100") else ()
                files[path] = ChangedFile(path, blob, earlier)
        return files
