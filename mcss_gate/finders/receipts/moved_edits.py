"""Deciding whether lines that match an edit of another file were moved here or are a copy.

They count as moved only if they have left the file that the agent edited, no other file has
received them in an earlier commit, and they are too distinctive for a person to have typed too.
"""

import os
import posixpath
from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import groupby, islice

from mcss_gate.errors import SourceError
from mcss_gate.git.ancestry import Ancestry
from mcss_gate.git.repository import Entry
from mcss_gate.git.runner import decode_path
from mcss_gate.git.trees import Trees
from mcss_gate.inputs.commit_files import ON_DISK, ChangedFile, CommitFiles
from mcss_gate.receipts.boilerplate import definitions_in, telling_words
from mcss_gate.receipts.edit_matching import EditCandidate, Fits
from mcss_gate.receipts.edits import short_hash
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.source.bare import BareText
from mcss_gate.source.excerpts import SearchableText

Version = tuple[str, str]
"""A path and a blob."""
Read = Callable[[Version, bool], SearchableText]
"""Returns a version's bare text, which is respelled if the flag is set. Raises SourceError."""

_LEAST_CHARACTERS = 30
_LEAST_FOR_A_RENAME = 40
_LEAST_WORDS = 8
_LEAST_WORDS_WITH_SUPPORT = 3
# A moved function may share a few lines with one that stayed behind.
_MOST_SHARED_INSIDE, _MOST_SHARED_AT_AN_EDGE = 8, 2
_MOST_FILES = 1000
_MOST_FILES_SAMPLED = 200
_MOST_NEIGHBOURS = 8


class MovedEdits:
    def __init__(
        self,
        files: CommitFiles,
        ancestry: Ancestry,
        read: Read,
        sources_of: Callable[[list[ChangedFile]], dict[str, set[str]]],
    ) -> None:
        """`sources_of` returns, by path, the hashes of the paths whose edits each file has."""
        self._sources_of = sources_of
        self._sources_in = lru_cache(2)(self._find_sources)
        self._files, self._repository = files, files.repository
        self._ancestry, self._read = ancestry, read
        self._trees = Trees(files.repository)
        self._paths: dict[str, str] = {}
        self._changed_in = lru_cache(2)(self._read_changed)
        self._changed_paths = lru_cache(16)(self._list_changed_paths)

    def among(self, fits: Fits, source: str, file: ChangedFile, candidate: EditCandidate) -> Fits:
        """Return those lines that were moved to `file` from the path with the hash `source`."""
        if _size(candidate.text, fits) < _LEAST_CHARACTERS:
            return {}
        try:
            return {line: fits[line] for line in self._moved(fits, source, file, candidate)}
        except SourceError:  # a file that cannot be read may still have the lines
            return {}

    def _moved(
        self, fits: Fits, source: str, file: ChangedFile, candidate: EditCandidate
    ) -> Collection[int]:
        text, path = candidate.text, self._path_of(source, file)
        matched = candidate.matched_text(fits, source)
        versions = [] if path is None else self._versions_of(path, file)
        is_renamed = not versions and _is_most_of_a_file(fits, candidate)
        if not (is_renamed or _is_telling(text, fits)):
            return ()
        holders = list(self._texts(versions))
        if not (gone := _missing_from(matched, holders, fits)):
            return ()
        holders += (self._read(each, True) for each in versions)  # a formatter may have run there
        if (since := self._changed_since(fits, file, path)) is None:
            return fits if is_renamed else ()
        holders += self._texts(since)
        gone = _missing_from(matched, holders, gone)
        if is_renamed and not _is_telling(text, fits):  # many files have the same imports
            gone = _missing_from(matched, self._others_in_commit(file), gone)
        if is_renamed and 2 * len(gone) >= len(fits):
            return fits
        whole = [
            lines for lines in definitions_in(text, fits) if _has_left(text, lines, gone, holders)
        ]
        # People repeat parts of functions all the time, so a part counts only if it is unique.
        parts = _missing_from(matched, self._others_in_commit(file), gone.difference(*whole))
        gone = parts.union(*whole)
        runs = list(_without_copies(text.runs(fits), gone))
        unusual = _missing_from(matched, self._texts(self._neighbours(file)), gone)
        cores = [core for run in runs if _is_telling(text, core := unusual.intersection(run))]
        is_convincing = any(len(telling_words(text, core)) >= _LEAST_WORDS for core in cores)
        if not is_convincing and (small := set[int]().union(*cores) - parts):
            # A small definition needs a further sign that the source has been taken apart.
            is_convincing = (
                len(gone) >= _lines_in_edits(fits)
                or self._is_changed(path, file)
                or (
                    bool(_missing_from(matched, self._others_in_commit(file), small))
                    and self._is_elsewhere_in_commit(source, file)
                )
            )
        return [line for run in runs for line in run] if is_convincing else ()

    def _is_elsewhere_in_commit(self, source: str, file: ChangedFile) -> bool:
        """Return whether the commit has more of the source's edits, as after a file is split."""
        sources = self._sources_in(self._parent(file), file.commit)
        return any(source in found for path, found in sources.items() if path != file.path)

    def _find_sources(self, parent: str | None, commit: str | None) -> dict[str, set[str]]:
        changed = self._files.differing(parent, commit).values()
        return self._sources_of(list(islice(changed, _MOST_FILES_SAMPLED)))

    def _texts(self, versions: list[Version]) -> Iterator[SearchableText]:
        self._repository.prefetch(Entry("100644", blob) for _, blob in versions if blob)
        return (self._read(version, False) for version in versions)

    def _others_in_commit(self, file: ChangedFile) -> Iterator[SearchableText]:
        texts = self._changed_in(self._parent(file), file.commit, _suffix(file.path))
        return (text for path, text in texts.items() if path not in file.paths)

    def _read_changed(
        self, parent: str | None, commit: str | None, suffix: str
    ) -> dict[str, SearchableText]:
        changed = self._files.differing(parent, commit).values()
        alike = (f for f in changed if _suffix(f.path) == suffix and not f.is_only_moved)
        versions = [(each.path, each.blob) for each in islice(alike, _MOST_FILES)]
        return dict(zip((path for path, _ in versions), self._texts(versions), strict=True))

    def _path_of(self, hashed: str, file: ChangedFile) -> str | None:
        """Return the path with this hash, if the commit, its parent or the work tree has one."""
        for commit in (file.commit, self._parent(file)):
            if hashed not in self._paths and commit:
                self._paths |= {short_hash(path): path for path in self._trees.new_paths(commit)}
        return self._paths.get(hashed) or self._paths_on_disk.get(hashed)

    def _versions_of(self, path: str, file: ChangedFile) -> list[Version]:
        """Return a path's content beside `file`. The disk counts too: it may not be staged yet."""
        blob = None if file.blob == ON_DISK else self._blob_at(file.commit, path)
        on_disk = ON_DISK if os.path.isfile(self._repository.root / path) else None
        return [(path, each) for each in (blob, on_disk) if each is not None]

    def _is_changed(self, path: str | None, file: ChangedFile) -> bool:
        """Return whether the commit of `file` adds, changes or deletes this path."""
        if path is None:
            return False
        before = self._blob_at(parent, path) if (parent := self._parent(file)) else None
        if file.blob != ON_DISK:
            return self._blob_at(file.commit, path) != before
        if not os.path.isfile(self._repository.root / path):
            return before is not None
        return before is None or self._files.data(ON_DISK, path) != self._files.data(before, path)

    def _changed_since(
        self, fits: Fits, file: ChangedFile, source: str | None
    ) -> list[Version] | None:
        """Return the files that may have received the lines earlier, or None if too many may."""
        paths: set[str] = set()
        if parent := self._parent(file):
            for head in {edit.commit for edits in fits.values() for edit in edits} - {parent}:
                base = head if head and self._ancestry.exists(head) else None
                paths.update(self._changed_paths(base, parent, _suffix(file.path)))
                if len(paths) > _MOST_FILES:
                    return None
        others = sorted(paths.difference(file.paths, [source]))
        return [each for path in others for each in self._versions_of(path, file)[:1]]

    def _list_changed_paths(self, old: str | None, new: str, suffix: str) -> list[str]:
        alike = (path for path in self._trees.changed_paths(old, new) if _suffix(path) == suffix)
        return list(islice(alike, _MOST_FILES + 1))

    def _neighbours(self, file: ChangedFile) -> list[Version]:
        """Return some older files of the same folder, which show the project's boilerplate."""
        folder, parent = posixpath.dirname(file.path), self._parent(file)
        files = self._trees.files_in(parent, folder) if parent else {}
        versions = ((posixpath.join(folder, name), blob) for name, blob in files.items())
        alike = (v for v in versions if _suffix(v[0]) == _suffix(file.path) and v[0] != file.path)
        return list(islice(alike, _MOST_NEIGHBOURS))

    def _blob_at(self, commit: str | None, path: str) -> str | None:
        if commit is None:
            entry = self._index.get(path)
            return entry.id if entry and entry.mode.startswith("100") else None
        folder, name = posixpath.split(path)
        return self._trees.files_in(commit, folder).get(name)

    def _parent(self, file: ChangedFile) -> str | None:
        return next(iter(self._ancestry.parents(file.commit)), None) if file.commit else self._head

    @cached_property
    def _head(self) -> str | None:
        return self._repository.find_commit("HEAD")

    @cached_property
    def _index(self) -> dict[str, Entry]:
        return self._repository.index() if self._repository.has_work_tree else {}

    @cached_property
    def _paths_on_disk(self) -> dict[str, str]:
        listing = self._repository.attempt("ls-files", "-z", "-co", "--exclude-standard")[1]
        return {short_hash(path): path for path in decode_path(listing).split("\0")[:-1]}


def _missing_from(
    matched: Mapping[int, set[bytes]], texts: Iterable[SearchableText], lines: Iterable[int]
) -> set[int]:
    """Return the lines whose matched text is in none of these texts."""
    missing = sorted(lines)
    for text in texts if missing else ():
        if not (missing := [n for n in missing if not any(part in text for part in matched[n])]):
            break
    return set(missing)


def _is_telling(text: BareText, lines: Collection[int]) -> bool:
    is_long = _size(text, lines) >= _LEAST_CHARACTERS
    return is_long and len(telling_words(text, lines)) >= _LEAST_WORDS_WITH_SUPPORT


def _has_left(
    text: BareText, definition: list[int], gone: set[int], holders: list[SearchableText]
) -> bool:
    """Return whether a definition is gone, though a similar one may have stayed behind."""
    if not _is_telling(text, definition):
        return False
    if 3 * len(gone.intersection(definition)) > len(definition):
        return True
    return definition[0] in gone and all(text.lines[definition[0]] not in h for h in holders)


def _without_copies(runs: Sequence[list[int]], gone: Container[int]) -> Iterator[list[int]]:
    """Yield the parts of these runs that have left their source."""
    for run in runs:
        stretches = [(key, list(lines)) for key, lines in groupby(run, gone.__contains__)]
        part: list[int] = []
        for index, (is_gone, lines) in enumerate(stretches):
            beside = [len(each) for key, each in stretches[max(index - 1, 0) : index + 2] if key]
            most = _MOST_SHARED_INSIDE if len(beside) == 2 else _MOST_SHARED_AT_AN_EDGE
            if is_gone or (len(lines) <= most and len(lines) < sum(beside)):
                part += lines
            elif part:
                yield part
                part = []
        if part:
            yield part


def _is_most_of_a_file(fits: Fits, candidate: EditCandidate) -> bool:
    """Return whether the lines are most of an edit or most of the file, as after a rename."""
    lines: dict[Receipt, list[int]] = {}
    for line, edits in fits.items():
        for edit in edits:
            lines.setdefault(edit, []).append(line)
    return any(
        2 * len(found) >= min(edit.lines, candidate.excerpt.size)
        and _size(candidate.text, found) >= _LEAST_FOR_A_RENAME
        for edit, found in lines.items()
    )


def _lines_in_edits(fits: Fits) -> int:
    return max(edit.lines for edits in fits.values() for edit in edits)


def _size(text: BareText, lines: Iterable[int]) -> int:
    return sum(len(text.lines[line]) for line in lines)


def _suffix(path: str) -> str:
    return posixpath.splitext(path)[1]
