"""The notes that some commits would get, from the receipts that this machine can look up."""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from contextlib import closing

from mcss_gate.attribution import Kind
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage
from mcss_gate.declared.carrying import hashed_runs
from mcss_gate.declared.notes import Note
from mcss_gate.declared.trace import Record
from mcss_gate.errors import GateError, SourceError
from mcss_gate.filetypes import has_python_suffix
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.declared.evidence import declaration_of
from mcss_gate.finders.receipts.edits import EditedFile, EditSearch, edit_search
from mcss_gate.inputs import changes
from mcss_gate.inputs.carried import Carrier
from mcss_gate.inputs.commit_files import ChangedFile, CommitFiles
from mcss_gate.inputs.notes import NoteReader
from mcss_gate.inputs.selection import Commit
from mcss_gate.model_names import public_name
from mcss_gate.receipts.code import code_in
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.source.bare import BareText
from mcss_gate.wiring import Choices, local_receipts, receipt_sources

_Lines = dict[ChangedFile, dict[int, Author]]
_MOST_SEARCHED_FOR_TEXT = 500
_MOST_TRIED = 500


class Drafts:
    def __init__(self, choices: Choices, files: CommitFiles, policy: Policy) -> None:
        self._choices, self._files = choices, files
        self._policy = policy._replace(kinds=(Kind.RECEIPT,), since=None)
        try:
            self._sources = receipt_sources(choices, None, self._policy, None, Coverage())
        except GateError:  # the scan reports a service that fails
            self._sources = local_receipts(choices)
        self.reader = NoteReader(files)
        self._carrier = Carrier(files, self.reader)
        # A commit at a shallow clone's cut seems to add every line, so it gets no note.
        self._records: dict[str | None, list[Record]] = {c: [] for c in files.repository.cut_off}

    def records(self, commits: Sequence[Commit]) -> dict[str | None, list[Record]]:
        """For each commit that has lines of a model. Raises GateError."""
        if self._sources and (new := [each for each in commits if each.id not in self._records]):
            self._records |= self._drafted(new, edit_search(self._files, self._sources.archives))
        return {each.id: own for each in commits if (own := self._records.get(each.id))}

    def attached(self, commits: list[Commit]) -> list[Commit]:
        """Those with a trailer and no note get their draft, so that they are judged as in CI."""
        declaring = [each for each in commits if declaration_of(each, self._policy).in_message]
        unnoted = [c for c in declaring if all(n.carried_from for n in c.notes if n.is_ours)]
        records = self.records(unnoted)
        found = {each.id: each for each in self._carrier.with_carried(unnoted)}
        for name, own in records.items():
            theirs = [note for note in found[name].notes if not note.is_ours]
            if drafts := [record.note for record in own if not record.is_restated]:
                found[name] = found[name]._replace(notes=[*theirs, *drafts])
        return [found.get(each.id, each) for each in commits]

    def beyond_carried(self, commits: Sequence[Commit]) -> list[Commit]:
        """Leave out the commits whose drafted lines all carry over from other notes already."""
        records = self.records(commits)
        drafted = self._carrier.with_carried([each for each in commits if each.id in records])
        covered = {
            commit.id
            for commit in drafted
            if _lines_in(each.note for each in records[commit.id]) <= _lines_in(commit.notes)
        }
        return [each for each in commits if each.id not in covered]

    def _drafted(self, commits: list[Commit], search: EditSearch) -> dict[str | None, list[Record]]:
        self._files.prepare([(each.id, each.parents) for each in commits])
        changed = {each.id: self._files.of(each.id, each.parents) for each in commits}
        files = [file for own in changed.values() for file in own]
        edited = {each.file: each for each in search.find(files)}
        reshaped = list(filter(self._is_reshaped, search.named(files)))
        whole = {each.file: each for each in search.find(reshaped, as_new=True)}
        drafts = {}
        for age, commit in enumerate(reversed(commits)):
            own = [edited[file] for file in changed[commit.id] if file in edited]
            lines: _Lines = defaultdict(dict)
            if age < _MOST_SEARCHED_FOR_TEXT:
                self._add_text(lines, commit, own)
            for each in own:
                lines[each.file] |= {n: _author(e[0]) for n, e in each.in_the_file().items()}
            if lines:  # with a note of its own, it would take none from others
                self._add_carried(lines, commit)
            restated = {
                file: self._restated(whole[file], lines.get(file, {}))
                for file in changed[commit.id]
                if file in whole
            }
            drafts[commit.id] = [
                *self._as_records(commit, lines, False),
                *self._as_records(commit, restated, True),
            ]
        return drafts

    def _add_text(self, lines: _Lines, commit: Commit, edited: list[EditedFile]) -> None:
        """Pasted text goes by fingerprints. The whole search is slow, so a match comes first."""
        assert self._sources is not None
        changed = {file.path: file for file in self._files.of(commit.id, commit.parents)}
        known = {each.file: each.in_the_file() for each in edited}
        windows: set[int] = set()
        for file in changed.values():
            if has_python_suffix(file.path) or "." not in file.path.rpartition("/")[2]:
                windows.update(self._windows(file, known.get(file, {})))
        if not windows or not any(archive.find(windows) for archive in self._sources.archives):
            return
        from mcss_gate.finders.receipts.finder import ReceiptFinder

        repository = self._files.repository
        tree = repository.tree(commit.id) if commit.id else repository.index()
        selection = changes.between(
            repository, [*commit.parents] or [None], tree, commit.id
        ).listed()
        finder = ReceiptFinder(selection, self._policy, self._sources, Coverage())
        with closing(Cache.unless(self._choices.no_cache)) as cache:
            found = finder.find_text(cache, {e.file.path: e.by_conversation() for e in edited})
        for each in (evidence.attribution for evidence in found if not evidence.is_second):
            author = Author(each.author.agent, public_name(each.author.model))
            for path, line in each.lines:
                if path in changed:
                    lines[changed[path]][line] = author

    def _windows(self, file: ChangedFile, edited: Container[int]) -> list[int]:
        """Of its new lines that no edit accounts for."""
        try:
            code = code_in(self._files.data(file.blob, file.path), file.path)
            earlier = [self._files.bare(blob, path) for path, blob in file.earlier]
        except SourceError:
            return []
        text = BareText(code.text)
        new = (text.written[n] for n in text.new_lines(earlier) if code.place(n) not in edited)
        return fingerprints_in(b"\n".join(new).decode(errors="surrogatepass"))

    def _add_carried(self, lines: _Lines, commit: Commit) -> None:
        [carried] = self._carrier.with_carried([commit._replace(notes=())])
        for file in self._files.of(commit.id, commit.parents):
            for note in (each for each in carried.notes if each.carried_from != commit.id):
                for first, last, session in note.files.get(file.path, ()):
                    for line in range(first, last + 1):
                        lines[file].setdefault(line, note.sessions[session or ""])

    def _is_reshaped(self, file: ChangedFile) -> bool:
        """Whether it is moved, or has a new line whose text it held already, wrapped otherwise."""
        if file.moved_from or not file.earlier:
            return bool(file.moved_from)
        path, blob = file.earlier[0]
        text, old = self._files.bare(file.blob, file.path), self._files.bare(blob, path)
        new = [line for line in text.new_lines([old]) if not old.counts[text.lines[line]]]
        return any(text.in_context((line, line))[0] in old.stream for line in new[:_MOST_TRIED])

    def _restated(self, whole: EditedFile, declared: Container[int]) -> dict[int, Author]:
        """An agent's older lines that the commit has moved or rewrapped, but not copied."""
        file = whole.file
        lines = {n: _author(e[0]) for n, e in whole.in_the_file().items() if n not in declared}
        if file.moved_from:
            return lines
        path, blob = file.earlier[0]
        text, old = self._files.bare(file.blob, file.path), self._files.bare(blob, path)
        added = self._files.blamed_lines(file).intersection(lines)
        counts = {text.lines[line] for line in added}
        copied = {each for each in counts if text.stream.count(each) > old.stream.count(each)}
        return {line: lines[line] for line in added if text.lines[line] not in copied - {b""}}

    def _as_records(self, commit: Commit, lines: _Lines, is_restated: bool) -> Iterator[Record]:
        by_author: dict[Author, dict[ChangedFile, set[int]]] = defaultdict(lambda: defaultdict(set))
        for file, own in lines.items():
            for line, author in own.items():
                by_author[author][file].add(line)
        for author, files in sorted(by_author.items()):
            note = Note.of(author, {file.path: numbers for file, numbers in files.items()})
            hashes = {
                file.path: hashed_runs(self._files.bare(file.blob, file.path), numbers)
                for file, numbers in files.items()
            }
            yield Record(commit.id, commit.seconds, note, hashes, is_restated)


def _lines_in(notes: Iterable[Note]) -> set[tuple[str, int]]:
    spans = ((path, span) for note in notes for path, spans in note.files.items() for span in spans)
    return {(path, line) for path, span in spans for line in range(span.first, span.last + 1)}


def _author(receipt: Receipt) -> Author:
    return Author(receipt.source, public_name(receipt.model))
