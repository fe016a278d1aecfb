"""Looking up the lines that commits add among the edits that agents' hooks have stored."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache, partial
from sys import intern
from typing import NamedTuple

from mcss_gate.errors import SourceError
from mcss_gate.finders.receipts.moved_edits import MovedEdits, Version
from mcss_gate.git.ancestry import Ancestry
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles, counts_lines_as_git
from mcss_gate.receipts.code import Code, text_in
from mcss_gate.receipts.edit_matching import MANY_EDITS, EditCandidate, EditsByPath, Question
from mcss_gate.receipts.edits import EditPlace, key_of_path
from mcss_gate.receipts.receipt import Archive, Receipt
from mcss_gate.source.excerpts import Excerpt, SearchableText
from mcss_gate.source.lines import lines_added_to
from mcss_gate.source.respelling import respelled

# These bound the memory that one batch needs.
_FILES_A_BATCH = 50
_LINES_A_BATCH = 3000
_CHARACTERS_KEPT = 2 << 20
_MOST_LINES_WITHOUT_PROBING = 40
_LEAST_PROBES_MATCHED = 6


class EditedFile(NamedTuple):
    """A changed file in which edits were found."""

    file: ChangedFile
    lines: dict[int, list[Receipt]]

    def in_the_file(self) -> dict[int, list[Receipt]]:
        """Return the matching edits, best first, by line number. Lines may share one list."""
        return self.lines


class _Search(NamedTuple):
    file: ChangedFile
    candidate: EditCandidate
    places: Sequence[int]
    """For a notebook, the line in the file of each line of its code."""


class EditSearch:
    def __init__(self, files: CommitFiles, archives: Sequence[Archive]) -> None:
        self.unread: dict[str, SourceError] = {}
        self._files, self._archives = files, archives
        self._addresses = set(EditPlace.of(files.repository.root, "").addresses)
        self._ancestry = Ancestry(files.repository)
        self._searchable = lru_cache(32)(self._read_searchable)
        self._moves = MovedEdits(files, self._ancestry, self._searchable, self._sources_of)
        self._edits: dict[str, Receipt] = {}
        self._common_keys: dict[int, EditsByPath] = {}
        self._is_edited: dict[str, bool] = {}
        self._texts: dict[Version, Code | None] = {}
        self._characters_kept = 0

    def find(self, files: Sequence[ChangedFile]) -> list[EditedFile]:
        """Return those of these files, from any commits, whose added lines match edits."""
        wanted = [file for file in files if not file.is_only_moved]
        self._files.prefetch(wanted)
        self._ancestry.expect(file.commit for file in wanted if file.commit)
        # One commit's version of a file is the next commit's earlier version, so it is read once.
        wanted.sort(key=lambda file: file.path)
        found = {each.file: each for batch in self._batches(wanted) for each in self._search(batch)}
        return [found[file] for file in files if file in found]

    def _batches(self, files: list[ChangedFile]) -> Iterator[list[_Search]]:
        for start in range(0, len(files), _FILES_A_BATCH):
            part = files[start : start + _FILES_A_BATCH]
            added, batch, size = self._files.lines_git_adds(part), [], 0
            for file in part:
                if search := self._start(file, added.get(file)):
                    batch.append(search)
                    if (size := size + len(search.candidate.lines)) > _LINES_A_BATCH:
                        yield batch
                        batch, size = [], 0
            yield batch

    def _start(self, file: ChangedFile, added: set[int] | None) -> _Search | None:
        """Return the search for a file's added lines, or None if it adds no text."""
        try:
            if added == set() or (code := self._text((file.path, file.blob))) is None:
                return None
        except SourceError as error:
            self.unread[file.path] = error
            return None
        data = code.text.removeprefix("\ufeff").encode(errors="surrogatepass")
        if added is None or not counts_lines_as_git(data):
            added = lines_added_to(map(self._earlier_text, file.earlier), code.text)
        counts = cache(partial(self._counts, file.commit))
        candidate = EditCandidate(file.paths, Excerpt.of(data.splitlines(), added), counts)
        return _Search(file, candidate, code.places) if candidate.lines else None

    def _search(self, batch: list[_Search]) -> Iterator[EditedFile]:
        batch = self._without_large_misses(batch)
        self._ask_each(batch, EditCandidate.ask_for_lines)
        self._ask_each(batch, EditCandidate.ask_for_statements)
        unfinished = [each for each in batch if each.candidate.unmatched()]
        edited = self._at_edited_paths([e.file for e in unfinished if not e.candidate.matches])
        unfinished = [each for each in unfinished if each.candidate.matches or each.file in edited]
        self._ask_each(unfinished, EditCandidate.ask_for_leftovers)
        for search in batch:
            if search.candidate.matches and (lines := self._credited(search)):
                yield EditedFile(search.file, lines)

    def _without_large_misses(self, batch: list[_Search]) -> list[_Search]:
        """Drop each large change to a file that no agent has edited, unless a sample matches."""
        large = [each for each in batch if len(each.candidate.lines) > _MOST_LINES_WITHOUT_PROBING]
        edited = self._at_edited_paths([each.file for each in large])
        probes = {each.file: each.candidate.probes() for each in large if each.file not in edited}
        hits = self._ask(key for keys in probes.values() for key in keys).keys()
        return [e for e in batch if e.file not in probes or not hits.isdisjoint(probes[e.file])]

    def _sources_of(self, files: list[ChangedFile]) -> dict[str, set[str]]:
        """Return, by path, the hashes of the paths whose edits match a sample of each file."""
        sources = {}
        for batch in self._batches(files):
            probes = {each.file.path: each.candidate.probes() for each in batch}
            hits = self._ask(key for keys in probes.values() for key in keys)
            for path, keys in probes.items():
                counts = Counter(source for key in keys for source in hits.get(key, ()))
                sources[path] = {each for each in counts if counts[each] >= _LEAST_PROBES_MATCHED}
        return sources

    def _at_edited_paths(self, files: list[ChangedFile]) -> set[ChangedFile]:
        keys = {p: key_of_path(p) for f in files for p in f.paths if p not in self._is_edited}
        archives = self._archives if keys else ()
        hits = {hit.fingerprint for each in archives for hit in each.find(set(keys.values()))}
        self._is_edited |= {path: key in hits for path, key in keys.items()}
        return {file for file in files if any(self._is_edited[path] for path in file.paths)}

    def _ask_each(
        self, batch: list[_Search], questions_of: Callable[[EditCandidate], list[Question]]
    ) -> None:
        """Look up one round of keys for all files together."""
        asked = [(e.candidate, question) for e in batch for question in questions_of(e.candidate)]
        hits = self._ask(key for _, question in asked for key in question.keys)
        for candidate, question in asked if hits else ():
            candidate.take(question, hits)

    def _ask(self, keys: Iterable[int]) -> dict[int, EditsByPath]:
        wanted = set(keys)
        known = {key: self._common_keys[key] for key in wanted if key in self._common_keys}
        wanted.difference_update(known)
        hits: dict[int, dict[str, set[Receipt]]] = defaultdict(dict)
        counts: dict[int, int] = defaultdict(int)
        for archive in self._archives if wanted else ():
            for key, _, receipt in archive.find(wanted):
                if receipt.place:
                    edit = self._edits.get(receipt.id) or self._remember(receipt)
                    hits[key].setdefault(receipt.place.partition(" ")[0], set()).add(edit)
                    counts[key] += 1
        self._common_keys |= {key: hits[key] for key in counts if counts[key] > MANY_EDITS}
        return {**known, **hits}

    def _remember(self, receipt: Receipt) -> Receipt:
        """Keep one copy of each edit, and of each string that edits share."""
        edit = Receipt(*(intern(each) if isinstance(each, str) else each for each in receipt))  # type: ignore[arg-type]
        self._edits[edit.id] = edit
        self._ancestry.expect([edit.commit] if edit.commit else ())
        return edit

    def _credited(self, search: _Search) -> dict[int, list[Receipt]]:
        file, candidate, places = search
        is_new = partial(self._is_new, file)
        fits = candidate.in_file(is_new)
        rest = [line for line in candidate.lines if line not in fits]
        for source in candidate.sources(rest):
            found = candidate.from_file(source, (n for n in rest if n not in fits), is_new)
            fits |= self._moves.among(found, source, file, candidate)
        numbers, place = candidate.excerpt.numbers, Code("", places).place
        shared: dict[tuple[int, ...], list[Receipt]] = {}
        return {
            place(numbers[line]): shared.setdefault(tuple(map(id, edits)), edits)
            for line, edits in candidate.credited(fits).items()
        }

    def _counts(self, commit: str | None, edit: Receipt) -> bool:
        """Return whether an edit was made in this repository, and before the commit.

        Dates cannot tell, because a commit may have any date.
        """
        if self._addresses.isdisjoint(EditPlace.parse(edit.place or "").addresses):
            if not (edit.commit and self._ancestry.exists(edit.commit)):
                return False
        return not (commit and edit.commit and self._ancestry.contains(edit.commit, commit))

    def _is_new(self, file: ChangedFile, part: bytes, is_respelled: bool) -> bool:
        try:
            return not any(part in self._searchable(old, is_respelled) for old in file.earlier)
        except SourceError:
            return True

    def _read_searchable(self, version: Version, is_respelled: bool) -> SearchableText:
        text = (self._text(version) or Code("")).text
        return SearchableText(respelled(text, version[0]) if is_respelled else text)

    def _earlier_text(self, version: Version) -> str:
        try:
            return (self._text(version) or Code("")).text
        except SourceError:
            return ""

    def _text(self, version: Version) -> Code | None:
        """Return a version's text, or None if it is binary. Raises SourceError."""
        if version not in self._texts:
            while self._characters_kept > _CHARACTERS_KEPT:
                oldest = self._texts.pop(next(iter(self._texts)))
                self._characters_kept -= len(oldest.text) if oldest else 0
            path, blob = version
            code = self._texts[version] = text_in(self._files.data(blob, path), path)
            self._characters_kept += len(code.text) if code else 0
        return self._texts[version]
