"""The one result that every report of an audit is made from."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD, Kind
from mcss_gate.audit.breaches import Breach
from mcss_gate.audit.breakdown import Breakdown
from mcss_gate.audit.scope import Omitted, Scope, Source
from mcss_gate.audit.shares import Declared, Share
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Status
from mcss_gate.gate.result import Finding, Outcome, Standing
from mcss_gate.inputs.history import Version
from mcss_gate.notices import Notice
from mcss_gate.reports.wording import Unscanned
from mcss_gate.version import __version__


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
    ref: str | None = None
    """As it was asked for; None for the default branch."""
    checkout_differs: bool = False
    scope: Scope = field(default_factory=Scope)
    sarif: str = ""
    """Its report's path below the audit's folder."""
    marks: list[AuditedMark] = field(default_factory=list)
    files: Counter[Status] = field(default_factory=Counter)
    lines: Counter[Status] = field(default_factory=Counter)
    unscanned: list[Unscanned] = field(default_factory=list)
    notes: list[Notice] = field(default_factory=list)
    trials: int = 0
    threshold: float = DEFAULT_THRESHOLD
    breakdown: Breakdown = field(default_factory=Breakdown)
    breaches: list[Breach] = field(default_factory=list)
    """With what only warns."""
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
        return self.breakdown.total.lines


class Stamp(NamedTuple):
    """How an audit was made. Every report has it."""

    time: str
    """In ISO 8601."""
    options: Sequence[str]
    """Those that bear on the figures, with no path or address."""

    @property
    def date(self) -> str:
        return self.time[:10]

    def for_repository(self, result: RepositoryResult) -> dict[str, str | None]:
        """As flat fields."""
        return {
            "audited_commit": result.commit,
            "audited_ref": result.ref,
            "audit_date": self.date,
            "tool_version": __version__,
            "options": " ".join(self.options),
            "policy_sha256": result.scope.sha256,
        }


@dataclass
class AuditResult:
    repositories: list[RepositoryResult]
    stamp: Stamp
    with_history: bool
    all_languages: bool
    evidence: Sequence[Kind]
    """The kinds that were looked for."""
    follows_lines: bool = True
    comparison: dict[str, Any] | None = None
    errors: list[str] = field(default_factory=list)
    """Those of no one repository."""

    @cached_property
    def breakdown(self) -> Breakdown:
        return Breakdown.joined(each.breakdown for each in self.repositories)

    @property
    def left_out(self) -> Omitted:
        return Omitted.joined([each.scope.left_out for each in self.repositories])

    @property
    def excluded(self) -> Omitted:
        return Omitted.joined([each.scope.excluded for each in self.repositories])

    def breaches(self, action: Action = Action.BLOCK) -> list[tuple[str, Breach]]:
        """Each with its repository's name. With no policy there is none."""
        own = (each for each in self.repositories if each.scope.source is not Source.NONE)
        return [(each.name, b) for each in own for b in each.breaches if b.action is action]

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
        outcomes |= {Outcome.INCOMPLETE} if self.errors else set()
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
