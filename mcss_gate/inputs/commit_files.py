"""The files that commits change, in any language, and the lines that they add."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property, lru_cache
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import MAX_SOURCE_BYTES, has_python_suffix, is_notebook, may_be_lfs_pointer
from mcss_gate.git import lfs
from mcss_gate.git.encodings import as_committed
from mcss_gate.git.repository import Entry, Repository
from mcss_gate.git.runner import decode_path
from mcss_gate.source.bare import BareText
from mcss_gate.source.lines import line_hashes, lines_added_to, text_unless_binary

ON_DISK = ""
"""In a blob's place: the work tree's file."""
Step = tuple[str | None, Sequence[str]]
"""A commit, or None for the index, and the commits that it is compared with."""
_RAW = ("-r", "-z", "--raw", "--no-abbrev", "--find-renames", "--diff-filter=AMRT")
_LFS_POINTER = re.compile(rb"\n[-+]oid sha256:")


class ChangedFile(NamedTuple):
    path: str
    blob: str
    earlier: tuple[tuple[str, str], ...]
    """Its path and blob in each parent that has it."""
    commit: str | None = None

    @property
    def moved_from(self) -> str | None:
        return next((path for path, _ in self.earlier if path != self.path), None)

    @property
    def is_only_moved(self) -> bool:
        return any(blob == self.blob for _, blob in self.earlier)

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys([self.path, *(path for path, _ in self.earlier)]))


class CommitFiles:
    def __init__(self, repository: Repository) -> None:
        self.repository = repository
        self._differences: dict[tuple[str | None, str | None], dict[str, ChangedFile]] = {}
        self.bare = lru_cache(64)(self._bare)
        self.line_count = lru_cache(4096)(self._line_count)

    def of(self, commit: str | None, parents: Sequence[str]) -> list[ChangedFile]:
        """The files in which a commit, or the index, differs from all of these parents."""
        sides = [self.differing(old, commit) for old in parents] or [self.differing(None, commit)]
        shared = (path for path in sides[0] if all(path in side for side in sides))
        return [
            sides[0][path]._replace(earlier=tuple(e for side in sides for e in side[path].earlier))
            for path in shared
        ]

    def prepare(self, steps: Sequence[Step]) -> None:
        """Ask git once for all of these, and not once for each."""
        pairs = [(old, new) for new, parents in steps if new for old in parents]
        pairs = [pair for pair in dict.fromkeys(pairs) if pair not in self._differences]
        if pairs:
            lines = (f"{new} {old}" for old, new in pairs)
            listing = self.repository.feed(lines, "diff-tree", "--stdin", "--always", *_RAW)
            self._differences |= zip(pairs, _parsed(listing), strict=True)

    def differing(self, old: str | None, new: str | None) -> dict[str, ChangedFile]:
        if (old, new) not in self._differences:
            base = old or self.empty_tree
            asked = (
                ("diff-tree", *_RAW, base, new) if new else ("diff-index", "--cached", *_RAW, base)
            )
            [files] = _parsed(f"{new or ''}\0".encode() + self.repository.run(*asked, "--"))
            self._differences[old, new] = files
        return self._differences[old, new]

    def prefetch(self, files: Sequence[ChangedFile]) -> None:
        blobs = (blob for file in files for _, blob in (file[:2], *file.earlier))
        self.repository.prefetch(Entry("100644", blob) for blob in blobs if blob)

    def data(self, blob: str, path: str) -> bytes:
        """Of a very large file only its start. Raises SourceError."""
        if blob == ON_DISK:
            try:
                with open(self.repository.root / path, "rb") as stream:
                    return as_committed(stream.read(MAX_SOURCE_BYTES), self.repository.root / path)
            except OSError as error:
                raise SourceError(f"it cannot be read ({error.strerror})") from None
        data = self.repository.blob(blob, MAX_SOURCE_BYTES)
        if may_be_lfs_pointer(data):
            with suppress(SourceError):
                return lfs.content_behind(data, self.repository, path)
        return data

    def text(self, blob: str, path: str) -> str | None:
        """None if it is binary."""
        data = self.data(blob, path)
        text = text_unless_binary(data)
        return data.decode("latin-1") if text is None and has_python_suffix(path) else text

    def line_hashes(self, blob: str, path: str) -> list[int]:
        return line_hashes(self.text(blob, path) or "")

    def added_lines(self, file: ChangedFile, text: str) -> set[int]:
        return lines_added_to((self.text(blob, path) or "" for path, blob in file.earlier), text)

    def blamed_lines(self, file: ChangedFile) -> set[int]:
        """Return a file's added lines as git has them. Diffs differ on which equal line is new."""
        if (lines := self.lines_git_adds([file]).get(file)) is not None:
            if counts_lines_as_git(self.data(file.blob, file.path)):
                return lines
        return self.added_lines(file, self.text(file.blob, file.path) or "")

    def lines_git_adds(self, files: Sequence[ChangedFile]) -> dict[ChangedFile, set[int]]:
        """Diff many files at once, and return the added lines by git's line numbers.

        New files are left out, and so are those in which git does not see the text as we do.
        """
        files = [f for f in files if f.earlier and f.blob != ON_DISK and not is_notebook(f.path)]
        pairs = list({(old, file.blob): None for file in files for _, old in file.earlier})
        differ = self.repository.differ
        sizes = differ.sizes([blob for pair in pairs for blob in pair]) if pairs else {}
        pairs = [p for p in pairs if all(0 < (sizes[b] or 0) < MAX_SOURCE_BYTES for b in p)]
        patches = zip(pairs, differ.patches(pairs) if pairs else (), strict=True)
        added = {
            pair: _added_by(patch)
            for pair, patch in patches
            if counts_lines_as_git(patch) and not _LFS_POINTER.search(patch, 0, 1000)
        }
        return {
            file: set.intersection(*(added[old, file.blob] for _, old in file.earlier))
            for file in files
            if all((old, file.blob) in added for _, old in file.earlier)
        }

    def _line_count(self, blob: str, path: str) -> int:
        return len((self.text(blob, path) or "").encode(errors="surrogatepass").splitlines())

    def _bare(self, blob: str, path: str) -> BareText:
        return BareText(self.text(blob, path) or "")

    @cached_property
    def empty_tree(self) -> str:
        return self.repository.feed([], "hash-object", "-t", "tree", "--stdin").decode().strip()


def counts_lines_as_git(data: bytes) -> bool:
    """Return False for UTF-16 and for lone carriage returns, which end a line only for us."""
    return b"\0" not in data and (b"\r" not in data or data.count(b"\r") == data.count(b"\r\n"))


def _added_by(patch: bytes) -> set[int]:
    added: set[int] = set()
    for hunk in patch.split(b"\n@@ -")[1:]:
        first = int(hunk.split(b" ", 2)[1].partition(b",")[0])
        signs = re.findall(rb"\n([ +])", hunk)
        added.update(number for number, sign in enumerate(signs, first) if sign == b"+")
    return added


def _parsed(listing: bytes) -> Iterator[dict[str, ChangedFile]]:
    """The regular files below each commit's id."""
    commits: list[dict[str, ChangedFile]] = []
    fields, commit = iter(decode_path(listing).split("\0")[:-1]), None
    for details in fields:
        if not details.startswith(":"):
            commits.append({})
            commit = details or None
            continue
        old_mode, mode, old_blob, blob, status = details[1:].split()
        origin = next(fields)
        path = next(fields) if status[0] == "R" else origin
        if mode.startswith("100"):
            earlier = ((origin, old_blob),) if old_mode.startswith("100") else ()
            commits[-1][path] = ChangedFile(path, blob, earlier, commit)
    return iter(commits)
