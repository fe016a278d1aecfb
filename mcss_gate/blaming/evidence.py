"""The evidence for each line, from the finders that a scan uses."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from functools import cached_property, partial
from typing import NamedTuple

from mcss_gate.attribution import Attribution, Basis, Kind, day_of
from mcss_gate.authors import Author
from mcss_gate.blaming.selecting import UNCOMMITTED, Sources, Traced
from mcss_gate.config.policy import Policy
from mcss_gate.declared.declaration import Declaration
from mcss_gate.declared.notes import Note
from mcss_gate.errors import GateError
from mcss_gate.filetypes import is_python_text
from mcss_gate.finders.cache import Cache
from mcss_gate.finders.declared.evidence import declaration_of
from mcss_gate.gate.result import ScanResult
from mcss_gate.git.blame import Hunk
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import ON_DISK, ChangedFile, CommitFiles
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.notes import NoteReader
from mcss_gate.inputs.past import Past
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.notices import Topic
from mcss_gate.receipts.receipt import Receipt
from mcss_gate.wiring import Choices, receipt_sources, scan_for_marks

_Edits = dict[str, dict[str, dict[int, Receipt]]]
"""By commit, path and line."""


class Credit(NamedTuple):
    kind: Kind
    basis: Basis
    authors: tuple[Author, ...]


class LineEvidence:
    """One credit for each line: an edit, else a note, recorded text, a watermark or a commit."""

    def __init__(
        self, choices: Choices, files: CommitFiles, sources: Sources, policy: Policy
    ) -> None:
        self._choices, self._files, self._sources, self._policy = choices, files, sources, policy
        self._result = ScanResult(policy)
        self.reader = NoteReader(files)
        self.errors: list[str] = []
        self.notes: list[str] = []
        self._credits: dict[Receipt, Credit] = {}
        self._receipts = None
        try:
            self._receipts = receipt_sources(choices, None, policy, None, self._result)
        except GateError as error:
            self.errors.append(f"receipts were not checked: {error}")

    def of(self, traced: Sequence[Traced]) -> dict[str, dict[int, Credit]]:
        paths: dict[str, set[str]] = defaultdict(set)
        for hunk in (hunk for each in traced for hunk in each.hunks):
            paths[hunk.commit].add(hunk.path_then)
        commits = self._commits(paths)
        edits: _Edits = {}
        credits: dict[str, dict[int, Credit]] = {each.path: {} for each in traced}
        try:
            edits = self._edits(commits, paths)
        except GateError as error:
            self.errors.append(f"receipts were not checked: {error}")
        edited: dict[str, dict[str, set[int]]] = defaultdict(lambda: defaultdict(set))
        declared = {c.id: self._declaration(c, edits.get(c.id or "", {})) for c in commits}
        for each in traced:
            for hunk in each.hunks:
                credits[each.path] |= self._declared(hunk, *declared.get(hunk.commit, (None, None)))
                own = edits.get(hunk.commit, {}).get(hunk.path_then, {})
                for n in range(hunk.length) if own else ():
                    if edit := own.get(hunk.first_then + n):
                        credits[each.path][hunk.first + n] = self._credit_of(edit)
                        edited[each.path][edit.conversation].add(hunk.first + n)
        for found in self._in_python(traced, edited):
            _add(credits, found)
        return credits

    def _commits(self, paths: Mapping[str, set[str]]) -> list[Commit]:
        """With their notes. Lines in any file may narrow a trailer."""
        reader = self.reader
        commits = changes.read_commits(
            self._files.repository, paths.keys() - {UNCOMMITTED}, "--no-walk"
        )
        commits = reader.with_notes(commits[::-1])
        if commits and reader.tips:
            from mcss_gate.inputs.carried import Carrier

            carrier = Carrier(self._files, reader)
            self._files.prepare([(each.id, each.parents) for each in commits])
            for number, commit in enumerate(commits):
                is_whole = declaration_of(commit, self._policy).in_message
                own = None if is_whole else paths[commit.id or ""]
                [commits[number]] = carrier.with_carried([commit], own)
            self.notes += carrier.remarks(paths)
        self.errors += dict.fromkeys(cause for each in commits for cause in each.unread_notes)
        return commits

    def _edits(self, commits: list[Commit], paths: Mapping[str, set[str]]) -> _Edits:
        if self._receipts is None:
            return {}
        from mcss_gate.finders.receipts.edits import EditSearch

        self._files.prepare([(each.id, each.parents) for each in commits])
        wanted = list(self._uncommitted(paths.get(UNCOMMITTED, ())))
        for commit in commits:
            is_whole = not commit.notes and declaration_of(commit, self._policy).in_message
            changed = self._files.of(commit.id, commit.parents)
            wanted += (each for each in changed if is_whole or each.path in paths[commit.id or ""])
        edits: _Edits = defaultdict(dict)
        for each in EditSearch(self._files, self._receipts.archives).find(wanted):
            best = {line: found[0] for line, found in each.in_the_file().items()}
            edits[each.file.commit or UNCOMMITTED][each.file.path] = best
        return edits

    def _uncommitted(self, paths: Iterable[str]) -> Iterator[ChangedFile]:
        head = self._sources.head
        staged = self._files.differing(head, None) if paths else {}
        for path in paths:
            if path in staged:
                yield ChangedFile(path, ON_DISK, staged[path].earlier)
            else:
                tree = self._files.repository.tree(head, f":(top,literal){path}")
                yield ChangedFile(
                    path, ON_DISK, tuple((own, entry.id) for own, entry in tree.items())
                )

    def _declaration(
        self, commit: Commit, edits: dict[str, dict[int, Receipt]]
    ) -> tuple[Commit, Declaration]:
        """Its edits speak for their agent as its note will, once that is sent."""
        authors = {Author(e.source, e.model) for own in edits.values() for e in own.values()}
        notes = [*commit.notes, *commit.restated, *(Note.of(author, {}) for author in authors)]
        return commit, declaration_of(commit._replace(notes=notes), self._policy)

    def _declared(
        self, hunk: Hunk, commit: Commit | None, declaration: Declaration | None
    ) -> dict[int, Credit]:
        if commit is None or declaration is None or not declaration.statements:
            return {}
        said = declaration.authors_of(
            hunk.path_then, range(hunk.first_then, hunk.first_then + hunk.length)
        )
        credits = {}
        for authors in filter(None, set(said)):
            basis = declaration.basis_for(authors[0])
            # Blame gives a commit at a shallow clone's cut all that is older too.
            if basis is Basis.NOTE or hunk.commit not in self._cut_off:
                own = tuple(self._policy.identified(author, commit.day) for author in authors)
                credits[authors] = Credit(Kind.DECLARED, basis, own)
        return {n: credits[own] for n, own in enumerate(said, hunk.first) if own in credits}

    @cached_property
    def _cut_off(self) -> set[str]:
        return self._files.repository.cut_off

    def _credit_of(self, edit: Receipt) -> Credit:
        if edit not in self._credits:
            author = self._policy.identified(Author(edit.source, edit.model), day_of(edit.recorded))
            self._credits[edit] = Credit(Kind.RECEIPT, Basis.EDIT, (author,))
        return self._credits[edit]

    def _in_python(
        self, traced: Sequence[Traced], edited: Mapping[str, Mapping[str, set[int]]]
    ) -> Iterator[Attribution]:
        """Recorded text, and then watermarks. Without a keyring there are none to look for."""
        documents = [
            Document(path, partial(self._files.data, blob, path), blob=blob)
            for path, blob, text, *_ in traced
            if text and is_python_text(path, text[0])
        ]
        if not documents:
            return
        past = Past(self._files.repository, self._sources.head)
        selection, result = (
            Selection(documents, self._sources.setting, bool, past=past),
            self._result,
        )
        try:
            if self._receipts:
                from mcss_gate.finders.receipts.finder import ReceiptFinder

                finder = ReceiptFinder(selection, self._policy, self._receipts, result)
                with closing(Cache.unless(self._choices.no_cache)) as cache:
                    found = finder.find_text(cache, edited)
                yield from (each.attribution for each in found if not each.is_second)
            scan_for_marks(result, self._choices, selection, self._policy, [])
        except GateError as error:
            self.errors.append(str(error))
        self.errors += (each.text for each in result.errors if each.topic is not Topic.NO_KEYS)
        marks = (each.attribution for each in result.findings)
        yield from (each for each in marks if each.evidence_bits >= result.threshold)


def _add(credits: dict[str, dict[int, Credit]], found: Attribution) -> None:
    """A run of text bridges lines that a person has changed, so it yields whole to exact lines."""
    credit = Credit(found.kind, found.basis, (found.author,))
    for path, first, last in found.locations:
        own, lines = credits[path], range(first, last + 1)
        if found.kind is Kind.RECEIPT and any(
            n in own and own[n].basis is not Basis.COMMIT for n in lines
        ):
            continue
        own |= {n: credit for n in lines if n not in own or own[n].basis is Basis.COMMIT}
