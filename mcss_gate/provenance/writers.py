"""Whom the evidence of a commit credits with the lines that were new in it.

An agent's edit is the most exact evidence. Then comes a note, whether it is the commit's own or
carried from a commit that was squashed, and last a trailer, which claims the whole commit.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, TypeVar

from mcss_gate.attribution import Basis, Kind, day_of
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.declared.declaration import Declaration
from mcss_gate.declared.notes import Note
from mcss_gate.errors import GateError, SourceError
from mcss_gate.finders.declared import declaration_of
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import ChangedFile
from mcss_gate.inputs.selection import Commit
from mcss_gate.model_names import public_name
from mcss_gate.provenance.following import NOBODY, Line
from mcss_gate.provenance.graph import UNCOMMITTED
from mcss_gate.provenance.history import EditedLines, History, git_numbers

if TYPE_CHECKING:
    from mcss_gate.finders.receipts.finder import ReceiptSources
    from mcss_gate.receipts.receipt import Receipt

T = TypeVar("T")
ExactLines = dict[ChangedFile, dict[int, Author]]
_MOST_SEARCHED_FOR_TEXT = 500


class Credit(NamedTuple):
    kind: Kind
    basis: Basis
    authors: tuple[Author, ...]
    """As the evidence names them. `Policy.identified` adds providers and terms."""
    seconds: int | None = None
    """When the line was written, which decides the terms. None means now."""

    def identified(self, policy: Policy) -> tuple[Author, ...]:
        day = None if self.seconds is None else day_of(self.seconds)
        return tuple(policy.identified(author, day) for author in self.authors)


class Writers:
    def __init__(
        self,
        history: History,
        policy: Policy,
        receipts: "ReceiptSources | None",
        narrows: bool = True,
    ) -> None:
        """If it `narrows`, a trailer claims only the lines that the commit's note will name."""
        self.history, self._files = history, history.files
        self._policy, self._receipts, self._narrows = policy, receipts, narrows
        self.commits: dict[str, Commit] = {}
        self.errors: list[str] = []
        """Why receipts were not checked."""
        self._declarations: dict[str, Declaration] = {}
        self._edits: dict[tuple[str, str], EditedLines] = {}
        self._declared: dict[tuple[str, str], tuple[dict[int, Credit | None], Credit | None]] = {}

    def read(self, lines: Iterable[Line]) -> None:
        """Read the evidence for these origins, from commits that have not been added yet."""
        paths: dict[str, set[str]] = defaultdict(set)
        for name, path in {line[:2] for line in lines if line.commit not in self.commits}:
            paths[name].add(path)
        history = self.history
        commits = changes.read_commits(history.repository, sorted(paths), "--no-walk")[::-1]
        commits = history.with_notes(commits)
        if history.reader.tips:
            self._files.prepare([(each.id, each.parents) for each in commits])
            for number, commit in enumerate(commits):
                # Lines in any file can narrow a trailer.
                wanted = None if self._has_trailer(commit) else paths[commit.id or ""]
                [commits[number]] = history.with_carried([commit], wanted)
        # Version 1.2 wrote such records for lines that a commit only moved or rewrapped.
        commits = [each._replace(notes=[*each.notes, *each.restated]) for each in commits]
        self.add(commits, paths, self._unpushed() if self._receipts and commits else ())

    def add(
        self,
        commits: Sequence[Commit],
        paths: Mapping[str, set[str]] | None = None,
        with_text: Container[str | None] | None = None,
    ) -> None:
        """Add commits that have their notes, and look for edits in these paths or in all.

        Pasted text narrows a trailer only in the commits `with_text`, since that search is slow.
        """
        self.commits |= {each.id or UNCOMMITTED: each for each in commits}
        if self._receipts is None:
            return
        unnoted = [c for c in commits if self._narrows and self._awaits_note(c)]
        whole = {each.id for each in unnoted}
        self._files.prepare([(each.id, each.parents) for each in commits])
        files = [
            file
            for commit in commits
            for file in self._files.of(commit.id, commit.parents)
            if paths is None or commit.id in whole or file.path in paths[commit.id or ""]
        ]
        try:
            self.add_edits(files)
            for commit, lines in zip(unnoted, self.exact_lines(unnoted, with_text), strict=True):
                if drafts := notes_of(lines):
                    theirs = [note for note in commit.notes if not note.is_ours]
                    self.commits[commit.id or UNCOMMITTED] = commit._replace(notes=theirs + drafts)
        except GateError as error:
            self.errors.append(f"receipts were not checked: {error}")

    def add_edits(self, files: Sequence[ChangedFile]) -> None:
        """Raises GateError."""
        archives = self._receipts.archives if self._receipts else ()
        for file, lines in self.history.edits(files, archives).items():
            self._edits[file.commit or UNCOMMITTED, file.path] = self._by_git_number(file, lines)

    def exact_lines(
        self, commits: Sequence[Commit], with_text: Container[str | None] | None = None
    ) -> list[ExactLines]:
        """Return the new lines that each commit's note should name. Raises GateError."""
        if self._receipts is None:
            return [{} for _ in commits]
        self._files.prepare([(each.id, each.parents) for each in commits])
        changed = [self._files.of(each.id, each.parents) for each in commits]
        edits = self.history.edits([f for files in changed for f in files], self._receipts.archives)
        if with_text is None:
            with_text = {each.id for each in commits[-_MOST_SEARCHED_FOR_TEXT:]}
        found = []
        for commit, files in zip(commits, changed, strict=True):
            edited = {file: edits[file] for file in files if file in edits}
            lines: ExactLines = defaultdict(dict)
            if commit.id in with_text:
                from mcss_gate.provenance.pasted import pasted_lines

                lines |= pasted_lines(self._files, commit, edited, self._policy, self._receipts)
            for file, numbers in edited.items():
                lines[file] |= {n: _author_of(receipts[0]) for n, receipts in numbers.items()}
            # A commit at a shallow clone's cut seems to add every line.
            if lines := {} if commit.id in self.history.graph.cut_off else self._only_new(lines):
                self._add_carried(commit, files, lines)
            found.append(lines)
        return found

    def declaration(self, commit: str) -> Declaration:
        if commit not in self._declarations:
            self._declarations[commit] = declaration_of(self.commits[commit], self._policy)
        return self._declarations[commit]

    @property
    def has_edits(self) -> bool:
        return bool(self._edits)

    def edits(self, line: Line) -> Sequence["Receipt"]:
        """Return the edit that wrote a line, and then any other that may as well have."""
        return self._edits.get(line[:2], {}).get(line.number, ())

    def declared(self, line: Line) -> Credit | None:
        """Return whom the notes and the message of a line's commit credit with it."""
        if line[:2] not in self._declared:
            self._declared[line[:2]] = self._read_declared(*line[:2])
        noted, others = self._declared[line[:2]]
        return None if line.number == NOBODY else noted.get(line.number, others)

    def credit(self, line: Line) -> Credit | None:
        """Return the most exact evidence for a line's origin."""
        for edit in self.edits(line):
            return Credit(
                Kind.RECEIPT, Basis.EDIT, (Author(edit.source, edit.model),), edit.recorded
            )
        return self.declared(line)

    def _read_declared(
        self, name: str, path: str
    ) -> tuple[dict[int, Credit | None], Credit | None]:
        """Return the credits of the lines that notes list, and the credit of all other lines."""
        if name not in self.commits or not (declaration := self.declaration(name)).statements:
            return {}, None
        commit = self.commits[name]
        last = max(
            (span.last for note in commit.notes for span in note.files.get(path, ())), default=0
        )
        *listed, others = declaration.authors_of(path, range(1, last + 2))
        credits: dict[tuple[Author, ...], Credit | None] = {}
        for authors in {*listed, others}:
            basis = declaration.basis_for(authors[0]) if authors else None
            # A commit at a shallow clone's cut stands for all earlier ones too.
            is_sure = basis is Basis.NOTE or name not in self.history.graph.cut_off
            seconds = commit.seconds if commit.id else None
            credits[authors] = (
                Credit(Kind.DECLARED, basis, authors, seconds) if basis and is_sure else None
            )
        noted = {n: credits[authors] for n, authors in enumerate(listed, 1) if authors != others}
        files = (
            f
            for f in (self._files.of(commit.id, commit.parents) if noted else ())
            if f.path == path
        )
        return next((self._by_git_number(file, noted) for file in files), noted), credits[others]

    def _by_git_number(self, file: ChangedFile, lines: dict[int, T]) -> dict[int, T]:
        numbers = self._git_numbers(file)
        if isinstance(numbers, range):
            return lines
        return {numbers[n - 1]: value for n, value in lines.items() if n <= len(numbers)}

    def _git_numbers(self, file: ChangedFile) -> Sequence[int]:
        try:
            data = self._files.data(file.blob, file.path)
        except SourceError:
            data = b""
        if b"\r" not in data:
            return range(1, data.count(b"\n") + 2)
        return git_numbers(self._files.text(file.blob, file.path) or "")

    def _only_new(self, lines: ExactLines) -> ExactLines:
        """Leave out the lines that an agent has only moved or reformatted."""
        new: ExactLines = defaultdict(dict)
        for file, authors in lines.items():
            inherited = self.history.follower.inherited_lines(file.commit or UNCOMMITTED, file.path)
            numbers = self._git_numbers(file) if inherited else ()
            for n, author in authors.items():
                if n > len(numbers) or numbers[n - 1] not in inherited:
                    new[file][n] = author
        return new

    def _add_carried(self, commit: Commit, files: list[ChangedFile], lines: ExactLines) -> None:
        """A commit with a note takes no lines from other notes, so its note must have them."""
        if not any(note.carried_from for note in commit.notes):
            [commit] = self.history.with_carried([commit._replace(notes=())])
        for note in (each for each in commit.notes if each.carried_from not in (None, commit.id)):
            for file in files:
                for first, last, session in note.files.get(file.path, ()):
                    for line in range(first, last + 1):
                        lines[file].setdefault(line, note.sessions[session or ""])

    def _has_trailer(self, commit: Commit) -> bool:
        return bool(declaration_of(commit, self._policy).in_message)

    def _awaits_note(self, commit: Commit) -> bool:
        has_note = any(note.is_ours and not note.carried_from for note in commit.notes)
        return not has_note and self._has_trailer(commit)

    def _unpushed(self) -> set[str]:
        walk = (
            "rev-list",
            f"--max-count={_MOST_SEARCHED_FOR_TEXT}",
            "--branches",
            "--not",
            "--remotes",
        )
        return set(self.history.repository.line(*walk).split())


def notes_of(lines: ExactLines) -> list[Note]:
    """Return one note for each author of these lines."""
    by_author: dict[Author, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    for file, authors in lines.items():
        for line, author in authors.items():
            by_author[author][file.path].append(line)
    return [Note.of(author, by_author[author]) for author in sorted(by_author)]


def _author_of(edit: "Receipt") -> Author:
    return Author(edit.source, public_name(edit.model))
