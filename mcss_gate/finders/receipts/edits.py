"""Looking up the lines that commits add among the edits that agents' hooks have kept."""

import os
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache, partial
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.filetypes import is_notebook
from mcss_gate.git.remotes import commits_among
from mcss_gate.git.runner import decode_path
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.documents import Document
from mcss_gate.receipts.code import Code, text_in, texts_of
from mcss_gate.receipts.edit_matching import EditCandidate, Hits
from mcss_gate.receipts.edits import EditPlace, key_of_path, short_hash
from mcss_gate.receipts.receipt import Archive, Receipt
from mcss_gate.source.bare import BareText
from mcss_gate.source.lines import lines_added_to

# Among more files, one that was there before is read only if an edit names its path.
_FEW_FILES = 50
_LEAST_TO_FOLLOW = 40
"""The characters by which an edit is known again under a new path that git cannot tell of."""


class EditedFile(NamedTuple):
    """A changed file in which edits were found. Lines are those of its code."""

    file: ChangedFile
    code: Code
    text: BareText
    lines: dict[int, list[Receipt]]
    """The edit that fits best, and then any other that may as well have brought the line."""

    def in_the_file(self) -> dict[int, list[Receipt]]:
        """Return the matching edits, best first, by line number in the file."""
        return {self.code.place(line): edits for line, edits in self.lines.items()}

    def by_conversation(self) -> dict[str, set[int]]:
        found = defaultdict(set)
        for line, receipts in self.lines.items():
            for receipt in receipts:
                found[receipt.conversation].add(line)
        return found


class EditSearch:
    def __init__(self, files: CommitFiles, archives: Sequence[Archive]) -> None:
        self._files = files
        self._repository = files.repository
        self._archives = archives
        self._addresses = set(EditPlace.of(self._repository.root, "").addresses)
        self._has = cache(lambda commit: bool(commits_among(self._repository, [commit])))
        self._paths_at = cache(self._list_paths)
        self._ancestors: dict[str, set[str]] = {}
        self._commits: set[str] = set()
        self.unread: dict[str, SourceError] = {}
        self._found: dict[object, list[EditedFile]] = {}

    def find(self, files: Sequence[ChangedFile], as_new: bool = False) -> list[EditedFile]:
        """`as_new` takes each file as if it had no earlier version."""
        if (question := (as_new, *files)) not in self._found:
            self._found[question] = self._find(files, as_new) if files else []
        return self._found[question]

    def _find(self, files: Sequence[ChangedFile], as_new: bool) -> list[EditedFile]:
        self._commits, self._ancestors = {file.commit for file in files if file.commit}, {}
        named = self.named(files)
        wanted = [f for f in files if f in named or not f.earlier or len(files) <= _FEW_FILES]
        self._files.prefetch(wanted)
        starts = range(0, len(wanted), _FEW_FILES)  # which bounds the memory
        batches = (wanted[start : start + _FEW_FILES] for start in starts)
        return [each for batch in batches for each in self._in_batch(batch, named, as_new)]

    def named(self, files: Sequence[ChangedFile]) -> set[ChangedFile]:
        """Those with a path at which some edit was made."""
        hits = self._ask(key_of_path(path) for file in files for path in file.paths)
        return {file for file in files if any(key_of_path(path) in hits for path in file.paths)}

    def _in_batch(
        self, files: list[ChangedFile], named: set[ChangedFile], as_new: bool
    ) -> Iterator[EditedFile]:
        read = {file: found for file in files if (found := self._read(file, as_new))}
        probes = {file: own.probes() for file, (_, own) in read.items() if file not in named}
        met = set(self._ask(key for keys in probes.values() for key in keys))
        read = {
            file: read[file] for file in read if file in named or met.intersection(probes[file])
        }
        hits = self._ask(key for _, own in read.values() for key in own.keys_to_ask())
        for file, (code, own) in read.items():
            matched = own.match(hits).items()
            edits = {edit for edit, lines in matched if self._counts(edit, file, own.text, lines)}
            if edits and (lines := own.credited(edits, self._added(file, own, as_new))):
                yield EditedFile(file, code, own.text, lines)

    def _ask(self, keys: Iterable[int]) -> Hits:
        hits: dict[int, list[Receipt]] = {}
        wanted = set(keys)
        for archive in self._archives if wanted else ():
            for key, _, receipt in archive.find(wanted):
                if receipt.place:
                    hits.setdefault(key, []).append(receipt)
        return hits

    def _read(self, file: ChangedFile, as_new: bool) -> tuple[Code, EditCandidate] | None:
        try:
            if (code := text_in(self._files.data(file.blob, file.path), file.path)) is None:
                return None
        except SourceError as error:
            self.unread[file.path] = error
            return None
        earlier = [] if as_new else list(map(BareText, self._earlier(file)))
        return code, EditCandidate(file.paths, self._files.bare_text(code.text), earlier)

    def _earlier(self, file: ChangedFile) -> list[str]:
        read = self._files.data
        return texts_of(Document(path, partial(read, blob, path)) for path, blob in file.earlier)

    def _added(self, file: ChangedFile, own: EditCandidate, as_new: bool) -> set[int]:
        if as_new or is_notebook(file.path):
            text = b"\n".join(own.text.written[1:]).decode(errors="surrogatepass")
            return lines_added_to([] if as_new else self._earlier(file), text)
        return self._files.blamed_lines(file)

    def _counts(self, edit: Receipt, file: ChangedFile, text: BareText, lines: list[int]) -> bool:
        """Whether an edit was of this file in this repository, and came before its commit."""
        place = EditPlace.parse(edit.place or "")
        if place.path not in map(short_hash, file.paths):
            is_most = 2 * len(lines) >= min(edit.lines, len(text.worded))
            size = sum(len(text.lines[line]) for line in lines)
            if not is_most or size < _LEAST_TO_FOLLOW or place.path in self._paths_at(file.commit):
                return False
        if self._addresses.isdisjoint(place.addresses):
            if not (edit.commit and self._has(edit.commit)):
                return False
        return not (file.commit and edit.commit and file.commit in self._held_by(edit.commit))

    def _held_by(self, head: str) -> set[str]:
        """The files' commits that were there at an edit. Dates would not do: they can be any."""
        if head not in self._ancestors:
            self._ancestors[head] = set()
            if self._has(head):
                later = self._repository.feed([*self._commits, f"^{head}"], "rev-list", "--stdin")
                self._ancestors[head] = self._commits.difference(later.decode().split())
        return self._ancestors[head]

    def _list_paths(self, commit: str | None) -> set[str]:
        """The hashes of a commit's paths, and of the work tree's."""
        repository = self._repository
        listing = repository.attempt("ls-files", "-z", "-co", "--exclude-standard")[1]
        on_disk = (
            p for p in decode_path(listing).split("\0") if os.path.lexists(repository.root / p)
        )
        return set(map(short_hash, [*repository.tree(commit), *on_disk]))


def edit_search(files: CommitFiles, archives: Sequence[Archive]) -> EditSearch:
    """The last one again, if it fits: a commit's trailers, note and verdict all ask the same."""
    return _last_search(files, tuple(archives))


_last_search: Callable[..., EditSearch] = lru_cache(1)(EditSearch)
