"""A commit's declaration as evidence, and as the disclosure of other evidence."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from itertools import compress, groupby
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.attribution import (
    Attribution,
    Basis,
    DeclaredProof,
    Evidence,
    Excuse,
    Kind,
    Location,
    Pointer,
    fingerprint_of,
)
from mcss_gate.authors import Author, is_same_writer
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Coverage
from mcss_gate.finders.files import ruling_of
from mcss_gate.inputs.selection import Commit, Selection
from mcss_gate.model_names import public_name
from mcss_gate.notices import Notice, Topic

if TYPE_CHECKING:
    from mcss_gate.declared.declaration import Declaration


class Disclosed(NamedTuple):
    """The code that one commit discloses."""

    declaration: "Declaration"
    commit: Commit

    @property
    def statement(self) -> str:
        return self.declaration.statements[0]

    def lines_of(self, path: str, count: int, author: Author | None = None) -> set[int]:
        """The lines of a file that the commit speaks for: to anybody, or to this author."""
        lines = range(1, count + 1)
        said = self.declaration.authors_of(path, lines)
        fits = {own: bool(own) and (not author or self.names(author, own)) for own in set(said)}
        return set(compress(lines, map(fits.get, said)))

    def covers(self, path: str, line: int, author: Author) -> bool:
        """Return whether the commit credits this author with one of its lines."""
        [authors] = self.declaration.authors_of(path, range(line, line + 1))
        return bool(authors) and self.names(author, authors)

    def names(self, author: Author, among: Iterable[Author]) -> bool:
        """Our own trailer always does, though its model's name may be past telling from prose."""
        own = f"{author.agent}:{public_name(author.model)}".lower()
        is_ours = any(each.lower().endswith(own) for each in self.declaration.statements)
        return (is_ours and self.declaration.basis is Basis.COMMIT) or any(
            is_same_writer(each, author) for each in among
        )


class DeclaredEvidence(Evidence):
    def __init__(self, attribution: Attribution, excuses: Collection[Excuse]) -> None:
        super().__init__(attribution)
        self._excuses = excuses

    def without(self, excuse: Excuse) -> Evidence | None:
        return None if excuse in self._excuses else self


def declaration_of(commit: Commit, policy: Policy) -> "Declaration":
    from mcss_gate.declared.declaration import Declaration  # only where there are commits

    return Declaration(
        commit.author,
        commit.message,
        commit.notes,
        policy.disclosure,
        policy.features.matches_disclosure,
    )


def attributions(
    policy: Policy,
    proof: DeclaredProof,
    basis: Basis,
    author: Author,
    locations: Sequence[Location],
) -> Iterator[Attribution]:
    """One commit's lines by one author: in version 2, apart for each rule and waiver they meet."""
    if not policy.features.judges_declared_lines:
        own = fingerprint_of([Kind.DECLARED, proof.commit or ""])
        yield Attribution(
            Kind.DECLARED, basis, author, tuple(locations), own, proof, is_placeholder=True
        )
        return
    groups: dict[object, list[Location]] = defaultdict(list)
    for path, places in groupby(locations, lambda place: place.path):
        groups[ruling_of(policy, Kind.DECLARED, path, author)] += places
    for group in groups.values() or [[]]:
        own = fingerprint_of(
            [Kind.DECLARED, author.agent, author.model, *sorted({each.path for each in group})]
        )
        first = group[0].start_line if group else 1
        yield Attribution(
            Kind.DECLARED, basis, author, tuple(group), own, proof, Pointer(first, first)
        )


def report_unread_notes(causes: Iterable[str], policy: Policy, coverage: Coverage) -> None:
    """Make the scan incomplete if a declaration could have blocked it, or if it hit a limit."""
    could_block = policy.strictest_for(Kind.DECLARED) is Action.BLOCK
    for cause in dict.fromkeys(causes):
        notices = coverage.errors if could_block or is_over_a_limit(cause) else coverage.notes
        notices.append(Notice(cause, Topic.UNREAD_NOTE))


def is_over_a_limit(cause: str) -> bool:
    """Tell whether a limit of ours kept a note from being read. Causes are stored as text."""
    return " than the limit of " in cause


def disclosures(selection: Selection, policy: Policy) -> Iterator[Disclosed]:
    commits = selection.commits() if selection.commits else ()
    return filter(None, (disclosure_in(commit, policy) for commit in commits))


def disclosure_in(commit: Commit, policy: Policy) -> Disclosed | None:
    """Our own notes do not count here, because they must never clear another kind's finding."""
    others = [note for note in commit.notes if not note.is_ours]
    declaration = declaration_of(commit._replace(notes=others), policy)
    return (
        Disclosed(declaration, commit) if declaration.statements and declaration.discloses else None
    )
