"""The one result that every report of an audit is made from."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD, Kind
from mcss_gate.audit.shares import Declared, Share
from mcss_gate.coverage import Status
from mcss_gate.gate.result import Finding, Outcome, Standing
from mcss_gate.inputs.history import Version
from mcss_gate.notices import Notice
from mcss_gate.reports.wording import Unscanned


class AuditedMark(NamedTuple):
    """A watermark's finding in one repository."""

    repository: str
    finding: Finding
    origin: Version | None = None
    """With history, the version of a file that brought the mark in."""

    @property
    def is_still_there(self) -> bool:
        return self.finding.standing is not Standing.REMOVED


@dataclass
class RepositoryResult:
    name: str
    outcome: Outcome = Outcome.INCOMPLETE
    error: str | None = None
    """Why nothing of it was read."""
    commit: str | None = None
    sarif: str = ""
    """Its report's path below the audit's folder."""
    marks: list[AuditedMark] = field(default_factory=list)
    files: Counter[Status] = field(default_factory=Counter)
    lines: Counter[Status] = field(default_factory=Counter)
    unscanned: list[Unscanned] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    trials: int = 0
    threshold: float = DEFAULT_THRESHOLD
    living_files: int = 0
    living_by_status: Counter[Status] = field(default_factory=Counter)
    """Living lines, by what the search for marks made of their files."""
    living_by_month: Counter[str] = field(default_factory=Counter)
    """Those whose last change is known."""
    shares: dict[Kind, Share] = field(default_factory=dict)
    """Of the kinds that were looked for."""
    receipts: list[Finding] = field(default_factory=list)
    declared: Declared | None = None

    @property
    def living_lines(self) -> int:
        return self.living_by_status.total()


@dataclass
class AuditResult:
    repositories: list[RepositoryResult]
    date: str
    with_history: bool
    evidence: Sequence[Kind]
    """The kinds that were looked for."""

    @property
    def living_lines(self) -> int:
        return sum(each.living_lines for each in self.repositories)

    def searched_for(self, kind: Kind) -> list[RepositoryResult]:
        return [each for each in self.repositories if kind in each.shares]

    def share(self, kind: Kind) -> Share:
        return Share.joined([each.shares[kind] for each in self.searched_for(kind)])

    @property
    def receipts(self) -> list[tuple[str, Finding]]:
        """Each with its repository's name."""
        return [(each.name, receipt) for each in self.repositories for receipt in each.receipts]

    @property
    def declared(self) -> list[Declared]:
        return [each.declared for each in self.repositories if each.declared]

    @property
    def outcome(self) -> Outcome:
        outcomes = {each.outcome for each in self.repositories}
        return next(
            (o for o in (Outcome.BLOCKED, Outcome.INCOMPLETE) if o in outcomes), Outcome.PASS
        )

    @property
    def marks(self) -> list[AuditedMark]:
        return [mark for each in self.repositories for mark in each.marks]

    @property
    def unread(self) -> list[RepositoryResult]:
        return [each for each in self.repositories if each.error]

    @property
    def files(self) -> dict[Status, int]:
        return by_status(each.files for each in self.repositories)

    @property
    def lines(self) -> dict[Status, int]:
        return by_status(each.lines for each in self.repositories)

    @property
    def trials(self) -> int:
        return sum(each.trials for each in self.repositories)

    @property
    def expected_false_alarms(self) -> float:
        return float(sum(each.trials * 2.0**-each.threshold for each in self.repositories))

    @cached_property
    def wider_bound(self) -> float:
        """With this many bits, a false alarm in the whole audit is as rare as in one trial."""
        return math.ceil(10 * (DEFAULT_THRESHOLD + math.log2(max(self.trials, 1)))) / 10

    def clears_wider_bound(self, mark: AuditedMark) -> bool:
        return mark.finding.attribution.evidence_bits >= self.wider_bound


def by_status(counts: Iterable[Counter[Status]]) -> dict[Status, int]:
    total: Counter[Status] = sum(counts, Counter())
    return {status: total[status] for status in Status}
