"""The lines that a change's commits declare, in every text file, as they stand at its tip."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from mcss_gate.attribution import (
    Basis,
    DeclaredProof,
    Evidence,
    Excuse,
    Kind,
    Location,
    locations_of,
)
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.coverage import Coverage, FileStatus, Status
from mcss_gate.declared.declaration import Declaration
from mcss_gate.errors import GitError, SourceError
from mcss_gate.finders.declared.evidence import DeclaredEvidence, attributions, declaration_of
from mcss_gate.finders.files import not_scanned, status_if_left_out
from mcss_gate.git.blame import blame_file
from mcss_gate.inputs import changes
from mcss_gate.inputs.commit_files import ChangedFile
from mcss_gate.inputs.selection import Commit
from mcss_gate.inputs.text_changes import TextChanges
from mcss_gate.notices import Notice
from mcss_gate.source.lines import kept_lines, line_hashes

_MOST_AT_ONCE = 200
_Lines = dict[Author, list[Location]]


class DeclaredLineFinder:
    def __init__(self, text_changes: TextChanges, policy: Policy, coverage: Coverage) -> None:
        self._changes = text_changes
        self._policy = policy
        self._coverage = coverage
        self._files: dict[str, FileStatus] = {}

    def find(self, commits: Sequence[Commit]) -> Iterator[Evidence]:
        self._changes.prepare([(each.id, each.parents) for each in commits[:_MOST_AT_ONCE]])
        for commit in commits:
            if (declaration := declaration_of(commit, self._policy)).statements:
                yield from self._evidence(commit, declaration, self._in_commit(commit, declaration))
        for file in self._changes.moves():
            yield from self._moved_in(file)
        self._coverage.files_by_kind[Kind.DECLARED] = [
            self._files[path] for path in sorted(self._files)
        ]

    def _evidence(
        self, commit: Commit, declaration: Declaration, lines: _Lines
    ) -> Iterator[Evidence]:
        proof = DeclaredProof(commit.id, declaration.statements)
        excuses = [Excuse.DISCLOSED] * declaration.discloses
        for named, locations in (lines or {declaration.authors[0]: []}).items():
            author, basis = self._policy.identified(named, commit.day), declaration.basis_for(named)
            for found in attributions(self._policy, proof, basis, author, locations):
                yield DeclaredEvidence(found, excuses)

    def _in_commit(self, commit: Commit, declaration: Declaration) -> _Lines:
        lines: _Lines = defaultdict(list)
        files = self._changes.of(commit.id, commit.parents)
        self._changes.prefetch(files)
        for file in files:
            today = self._changes.today(commit.id, file.path)
            paths = [
                path
                for path in dict.fromkeys((today[0] if today else file.path, file.path))
                if self._is_judged(path)
            ]
            try:
                if paths and (text := self._text_of(file, paths)) is not None:
                    for author, own in self._by_author(file, text, commit, declaration).items():
                        for path in paths:
                            self._files[path] = self._files[path]._replace(status=Status.ATTRIBUTED)
                            later = today if today and path == today[0] else None
                            lines[author] += locations_of(path, self._carried(own, file, later))
            except SourceError as error:
                self._files[file.path] = not_scanned(file.path, error)
        return lines

    def _is_judged(self, path: str) -> bool:
        if status := status_if_left_out(path, self._policy):
            self._files[path] = status
        return status is None

    def _text_of(self, file: ChangedFile, paths: list[str]) -> str | None:
        text = self._changes.text(file.blob, file.path)
        for path in paths:
            if text is None:
                self._files.setdefault(
                    path, FileStatus(path, Status.EXCLUDED, cause=Notice("a binary file"))
                )
            else:
                self._files[path] = FileStatus(path, Status.NO_MARK, text.count("\n"))
        return text

    def _by_author(
        self, file: ChangedFile, text: str, commit: Commit, declaration: Declaration
    ) -> dict[Author, list[int]]:
        """A note's lines, and for a whole commit those that it adds."""
        hashes = line_hashes(text)
        everything = range(1, max(len(hashes), 1) + 1)
        added = self._changes.added_lines(file, text)
        if not added and not file.is_only_moved:  # it only takes lines away, and that is a change
            before = self._changes.line_hashes(*file.earlier[0][::-1]) if file.earlier else []
            added = {
                next(
                    (n for n, (a, b) in enumerate(zip(before, hashes, strict=False), 1) if a != b),
                    everything[-1],
                )
            }
        found = defaultdict(list)
        said = declaration.authors_of(file.path, everything)
        for author in {author for own in set(said) for author in own}:
            is_all_new = declaration.basis_for(author) is Basis.NOTE or (
                file.is_only_moved
                and not self._may_move(file, self._policy.identified(author, commit.day))
            )
            for line in everything if is_all_new else sorted(added):
                if author in said[line - 1]:
                    found[author].append(line)
        return dict(sorted(found.items()))

    def _carried(
        self, lines: list[int], file: ChangedFile, today: tuple[str, str] | None
    ) -> list[int]:
        """The same lines at the tip. Those of which none is left are still the commit's."""
        if today is None or today[1] == file.blob:
            return lines
        then, now = (self._changes.line_hashes(blob, file.path) for blob in (file.blob, today[1]))
        wanted = set(lines)
        kept = sorted(line for line, old in kept_lines(then, now).items() if old in wanted)
        return kept or [max(min(lines[0], len(now)), 1)]

    def _may_move(self, file: ChangedFile, author: Author) -> bool:
        origin = file.moved_from or file.path
        return self._policy.was_as_strict(Kind.DECLARED, origin, file.path, author)

    def _moved_in(self, file: ChangedFile) -> Iterator[Evidence]:
        """Lines that older commits declared are new where they meet a stricter rule."""
        policy, (origin, blob), repository = self._policy, file.earlier[0], self._changes.repository
        waived = (each.condition.paths for each in policy.waivers[Kind.DECLARED])
        rules = policy.rules[Kind.DECLARED]
        is_alike = rules.at(origin) == rules.at(file.path) and not any(
            own and own(origin) for own in waived
        )
        if policy.excludes(file.path) or (is_alike and not policy.excludes(origin)):
            return
        if repository.unshallow and repository.is_shallow:
            repository.unshallow()
        hunks = blame_file(repository, self._changes.bases[0], origin)
        if isinstance(hunks, GitError):
            self._files[file.path] = not_scanned(file.path, hunks)
            return
        then, now = (self._changes.line_hashes(each, file.path) for each in (blob, file.blob))
        places = {old: line for line, old in kept_lines(then, now).items()}
        older = {hunk.commit for hunk in hunks} - repository.cut_off
        commits = changes.read_commits(repository, older, "--no-walk")
        for commit in changes.with_all_notes(self._changes, commits):
            commit = commit._replace(notes=[*commit.notes, *commit.restated])
            declaration, lines = declaration_of(commit, policy), defaultdict(list)
            for hunk in (each for each in hunks if each.commit == commit.id):
                said = declaration.authors_of(
                    hunk.path_then, range(hunk.first_then, hunk.first_then + hunk.length)
                )
                for old, authors in enumerate(said, hunk.first):
                    for author in authors if old in places else ():
                        lines[author].append(places[old])
            stricter = {
                author: locations_of(file.path, own)
                for author, own in lines.items()
                if not self._may_move(file, policy.identified(author, commit.day))
            }
            yield from self._evidence(commit, declaration, stricter) if stricter else ()
