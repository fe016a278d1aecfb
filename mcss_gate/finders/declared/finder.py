"""The finder of declarations in a change: its commits that say they had AI help."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import compress
from typing import NamedTuple

from mcss_gate.attribution import (
    Attribution,
    Basis,
    DeclaredProof,
    Evidence,
    Kind,
    Location,
    fingerprint_of,
)
from mcss_gate.authors import Author
from mcss_gate.config.policy import Action, Policy
from mcss_gate.coverage import Coverage
from mcss_gate.declared.declaration import Declaration
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.inputs.selection import Commit, Difference, Selection
from mcss_gate.notices import Notice, Topic


class Disclosed(NamedTuple):
    """The code that one commit discloses."""

    statement: str
    difference: Difference
    lines_of: Callable[[str, int], set[int]]
    """Given a path and its count of lines, those that the commit speaks for."""


def declaration_of(commit: Commit, policy: Policy) -> Declaration:
    return Declaration(commit.author, commit.message, commit.note, *policy.disclosure)


def find_declared(selection: Selection, policy: Policy, coverage: Coverage) -> Iterator[Evidence]:
    commits = selection.commits() if selection.commits else []
    # Some formats need a location, so any file of the change stands for the whole commit.
    path = next((path for path in selection.changed_paths if selection.exists(path)), POLICY_FILE)
    for commit in commits:
        declaration = declaration_of(commit, policy)
        if declaration.statements:
            proof = DeclaredProof(commit.id, declaration.statements)
            for author in declaration.authors:
                yield declared(proof, declaration.basis, author, [Location(path, 1, 1)])
    report_unread_notes(
        [cause for each in commits for cause in each.unread_notes], policy, coverage
    )


def declared(
    proof: DeclaredProof, basis: Basis, author: Author, locations: Iterable[Location]
) -> Evidence:
    fingerprint = fingerprint_of([Kind.DECLARED, proof.commit or ""])
    return Evidence(Attribution(Kind.DECLARED, basis, author, tuple(locations), fingerprint, proof))


def report_unread_notes(causes: Iterable[str], policy: Policy, coverage: Coverage) -> None:
    """They keep a scan from passing only where a declaration could have blocked it."""
    could_block = policy.strictest_for(Kind.DECLARED) is Action.BLOCK
    where = coverage.errors if could_block else coverage.notes
    where += (Notice(cause, Topic.UNREAD_NOTE) for cause in dict.fromkeys(causes))


def disclosures(selection: Selection, policy: Policy) -> Iterator[Disclosed]:
    for commit in selection.commits() if selection.commits else ():
        declaration = declaration_of(commit, policy)
        if declaration.statements and declaration.discloses:
            lines_of = partial(_lines_of, declaration)
            yield Disclosed(declaration.statements[0], commit.difference(), lines_of)


def _lines_of(declaration: Declaration, path: str, count: int) -> set[int]:
    lines = range(1, count + 1)
    return set(compress(lines, declaration.authors_of(path, lines)))
