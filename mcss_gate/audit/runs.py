"""What history says about a repository's current lines, in a form that can leave a worker.

Only the names of agents and models are here: no message, note or person is.
"""

import datetime
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from mcss_gate.attribution import Basis, DeclaredProof, Evidence, Excuse, Location
from mcss_gate.authors import Author
from mcss_gate.config.policy import Policy
from mcss_gate.declared.notes import describe
from mcss_gate.finders.declared import DeclaredEvidence, attributions


class Origin(NamedTuple):
    """What history says of a line."""

    month: str = ""
    """When the line was written, as YYYY-MM in UTC. It is empty where that is not known."""
    commit: str = ""
    """The commit in which the line was new, if that commit credits it to a model."""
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
    limits: list[str]
    """Where lines were not followed any further."""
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
            if not policy.features.judges_declared_lines:  # its alerts stand in the last file
                locations.sort(key=lambda place: place.path, reverse=True)
            for each in attributions(policy, proof, basis, author, locations):
                yield DeclaredEvidence(each, [Excuse.DISCLOSED, *[Excuse.TOO_OLD] * is_old])
