"""The finder of declarations in a whole tree: what commits declare, followed to today's lines.

Only names of agents and models leave here: no message, note or person does.
"""

import datetime
import time
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from itertools import groupby
from typing import Any, NamedTuple

from mcss_gate.attribution import Basis, DeclaredProof, Evidence, Excuse, Location
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.declared.declaration import Declaration
from mcss_gate.declared.notes import describe
from mcss_gate.errors import GitError, SourceError
from mcss_gate.finders.declared.evidence import DeclaredEvidence, attributions, declaration_of
from mcss_gate.git.blame import Hunk, blame, git_lines
from mcss_gate.git.branches import commits_before
from mcss_gate.git.repository import SYMLINK, Repository
from mcss_gate.inputs import history
from mcss_gate.inputs.carried import Carrier
from mcss_gate.inputs.changes import commits_of
from mcss_gate.inputs.commit_files import CommitFiles
from mcss_gate.inputs.documents import Document
from mcss_gate.inputs.notes import NoteReader
from mcss_gate.inputs.selection import Commit

_LAST_SECOND = 253_402_300_799  # of the year 9999
_SHALLOW = (
    "this clone is shallow, so older commits were not read, and {:,} living lines from before its "
    "cut are credited to nobody; fetch --unshallow"
)


class Origin(NamedTuple):
    """What history says of a line."""

    month: str = ""
    """Of its last change, as YYYY-MM in UTC; empty where that is not known."""
    commit: str = ""
    """That commit, if it declares the line."""
    authors: tuple[Author, ...] = ()
    basis: Basis = Basis.COMMIT
    is_old: bool = False
    """Whether it is from before the policy's `since`."""


class LineRun(NamedTuple):
    """Consecutive lines of one origin."""

    first: int
    last: int
    origin: Origin

    @property
    def lines(self) -> range:
        return range(self.first, self.last + 1)

    @classmethod
    def from_json(cls, data: Any) -> "LineRun":
        first, last, (month, commit, authors, basis, is_old) = data
        return cls(
            first,
            last,
            Origin(month, commit, tuple(Author(*a) for a in authors), Basis(basis), is_old),
        )


def runs_of(lines: Iterable[tuple[int, Origin]]) -> list[LineRun]:
    runs: list[list[Any]] = []
    for line, origin in lines:
        if runs and runs[-1][1] == line - 1 and runs[-1][2] == origin:
            runs[-1][1] = line
        else:
            runs.append([line, line, origin])
    return [LineRun(*each) for each in runs]


class DeclaredHistory(NamedTuple):
    """What a branch's commits declare, whatever files they change."""

    authors: dict[str, list[Author]]
    """For each commit that declares."""
    days: dict[str, str]
    """Of those commits, in ISO 8601."""
    commits_read: int
    notes_read: int
    unread_notes: list[str]
    tiers: dict[str, str]
    """For each commit that declares, the tier of the lines that its message claims."""
    lacks_promised_notes: bool = False
    """Whether a policy says `notes: push`, and the repository has none of our notes."""

    @classmethod
    def from_json(cls, data: Any) -> "DeclaredHistory":
        return cls(
            {commit: [Author(*a) for a in own] for commit, own in data[0].items()}, *data[1:]
        )

    def evidence(self, runs: Mapping[str, Sequence[LineRun]], policy: Policy) -> Iterator[Evidence]:
        """For each commit and author that has a living line."""
        found: dict[tuple[str, Basis, bool, Author], list[Location]] = defaultdict(list)
        for path, own in runs.items():
            for first, last, (_, commit, authors, basis, is_old) in own:
                for author in authors:
                    found[commit, basis, is_old, author].append(Location(path, first, last))
        for (commit, basis, is_old, named), locations in found.items():
            proof = DeclaredProof(commit, (describe(self.authors[commit]),))
            author = policy.identified(named, datetime.date.fromisoformat(self.days[commit]))
            if policy.version == 1:  # its alerts stand in the last file
                locations.sort(key=lambda place: place.path, reverse=True)
            for each in attributions(policy, proof, basis, author, locations):
                yield DeclaredEvidence(each, [Excuse.DISCLOSED, *[Excuse.TOO_OLD] * is_old])


class Tracing:
    def __init__(self, repository: Repository, head: str | None, policy: Policy) -> None:
        self._repository = repository
        self._head = head
        self._policy = policy
        self._reader = NoteReader(files := CommitFiles(repository))
        self._carrier = Carrier(files, self._reader, may_write=False)
        commits = self._reader.with_notes(commits_of(repository, head) if head else [])
        self._commits = {each.id or "": each for each in commits}
        self._declared = {name: self._declaration(each) for name, each in self._commits.items()}
        self._cut_off = set(filter(self._has_parents, repository.cut_off & self._declared.keys()))
        self._lines_cut_off = 0
        self.errors: list[str] = []
        self._old = (
            commits_before(repository, head, policy.since) if head and policy.since else set()
        )

    @property
    def history(self) -> DeclaredHistory:
        """Ask after `traced`, which carries notes over to the commits that have living lines."""
        authors = {commit: own.authors for commit, own in self._declared.items() if own.statements}
        commits = self._commits.values()
        unread = [cause for each in commits for cause in each.unread_notes]
        return DeclaredHistory(
            authors,
            {name: str(self._commits[name].day) for name in authors},
            len(commits),
            sum(bool(each.notes) for each in commits),
            list(dict.fromkeys([*unread, *self._carrier.remarks(self._commits)])),
            {name: self._declared[name].tier for name in authors},
        )

    @property
    def has_our_notes(self) -> bool:
        return bool(self._reader.faults) or any(map(self._repository.tree, self._reader.tips))

    def traced(
        self, documents: Sequence[Document], runs: Mapping[str, list[LineRun]], jobs: int
    ) -> Iterator[tuple[str, list[LineRun]]]:
        """Their runs, with origins. A file that cannot be traced is left out, and in `errors`."""
        if self._head is None:
            return
        if self._repository.is_partial:
            with suppress(GitError):  # in one request, where blame would make one for each version
                list(history.versions(self._repository, self._head))
        tree = self._repository.tree(self._head)
        holders = {entry.id: path for path, entry in tree.items() if entry.mode != SYMLINK}
        paths = [holders[d.blob] if tree[d.path].mode == SYMLINK else d.path for d in documents]
        blamed = list(blame(self._repository, self._head, paths, jobs))
        living = {h.commit for hunks in blamed if not isinstance(hunks, GitError) for h in hunks}
        commits = [each for name, each in self._commits.items() if name in living]
        for commit in self._carrier.with_carried(commits):
            if commit != self._commits[name := commit.id or ""]:
                self._commits[name], self._declared[name] = commit, self._declaration(commit)
        for document, hunks in zip(documents, blamed, strict=True):
            try:
                if isinstance(hunks, GitError):
                    raise hunks
                yield document.path, self._runs(document.read(), runs[document.path], hunks)
            except (GitError, SourceError) as error:
                self.errors.append(f"the lines of {document.path} were not traced: {error}")
        if self._cut_off:
            self.errors.append(_SHALLOW.format(self._lines_cut_off))

    def _declaration(self, commit: Commit) -> Declaration:
        """A line that was only rewrapped is still its agent's."""
        return declaration_of(
            commit._replace(notes=[*commit.notes, *commit.restated]), self._policy
        )

    def _has_parents(self, commit: str) -> bool:
        """A clone that is just deep enough lists its root as cut off."""
        header = self._repository.run("cat-file", "commit", commit).partition(b"\n\n")[0]
        return b"\nparent " in header

    def _runs(self, data: bytes, runs: list[LineRun], hunks: list[Hunk]) -> list[LineRun]:
        origins = [origin for hunk in hunks for origin in self._origins(hunk)]
        if len(origins) != data.count(b"\n") + (not data.endswith(b"\n")):
            raise SourceError("git holds only a pointer to it")
        in_git = git_lines(data)
        last = len(origins) - 1
        lines = (line for run in runs for line in run.lines)
        own = {n: origins[min(in_git[min(n, len(in_git)) - 1], last)] for n in lines}
        self._lines_cut_off += sum(not origin.month for origin in own.values())
        return runs_of(own.items())

    def _origins(self, hunk: Hunk) -> Iterator[Origin]:
        month = time.strftime("%Y-%m", time.gmtime(min(hunk.seconds, _LAST_SECOND)))
        own, is_cut_off = self._declared[hunk.commit], hunk.commit in self._cut_off
        plain = Origin("" if is_cut_off else month, is_old=hunk.commit in self._old)
        lines = range(hunk.first_then, hunk.first_then + hunk.length)
        for authors, alike in groupby(own.authors_of(hunk.path_then, lines)):
            # Blame gives a commit at the cut all that is older too.
            basis = own.basis_for(authors[0]) if authors else Basis.COMMIT
            is_credited = authors and (basis is Basis.NOTE or not is_cut_off)
            credited = Origin(month, hunk.commit, authors, basis, plain.is_old)
            yield from [credited if is_credited else plain] * len(list(alike))
