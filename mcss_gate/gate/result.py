"""The one result that every report is made from."""

from collections import Counter
from enum import StrEnum
from itertools import groupby
from typing import NamedTuple

from mcss_gate.attribution import Attribution, Kind, Pointer, fingerprint_of
from mcss_gate.config.features import Features
from mcss_gate.config.policy import Policy
from mcss_gate.config.rules import Action
from mcss_gate.coverage import Coverage
from mcss_gate.errors import GateError
from mcss_gate.notices import Notice


class Standing(StrEnum):
    """Why a finding's action may differ from its rule's."""

    OPEN = "open"
    WEAK = "weak"
    UNDISCLOSED = "undisclosed"
    DISCLOSED = "disclosed"
    WAIVED = "waived"
    BASELINED = "baselined"
    ALREADY_THERE = "already_there"
    REMOVED = "removed"
    BEFORE_SINCE = "before_since"
    NOTHING_NEW = "nothing_new"


class Outcome(StrEnum):
    PASS = "pass"
    BLOCKED = "blocked"
    INCOMPLETE = "incomplete"

    @property
    def exit_status(self) -> int:
        return list(Outcome).index(self)


class Finding(NamedTuple):
    """An attribution with its verdict."""

    attribution: Attribution
    action: Action
    rule: str
    standing: Standing = Standing.OPEN
    reason: str | None = None
    """A waiver's reason, or the trailer that disclosed it."""
    trailer: str = ""
    """The one that the policy would take as disclosure."""
    blocked_if_declared: tuple[str, ...] = ()
    """The paths at which the policy would also block the commit's trailer for this code."""

    @property
    def has_lines(self) -> bool:
        """False for a declaration that is judged as a commit, as in version 1, or that has none."""
        return bool(self.attribution.locations) and not self.attribution.is_placeholder

    def excused(self, standing: Standing, reason: str | None = None) -> "Finding":
        return self._replace(action=Action.ALLOW, standing=standing, reason=reason)


class ScanResult(Coverage):
    """The findings of one scan, with all that it did and did not read."""

    def __init__(self, policy: Policy | None = None, is_whole_tree: bool = False) -> None:
        super().__init__()
        self.findings: list[Finding] = []
        self.threshold = (policy or Policy()).threshold
        self.tolerates_unscanned = (policy or Policy()).tolerates_unscanned
        self.is_whole_tree = is_whole_tree
        self.features = (policy or Policy()).features
        self.gets_trailers = False
        """Whether a later hook of this commit will declare what is found."""

    @classmethod
    def failed(cls, error: GateError) -> "ScanResult":
        result = cls()
        result.errors.append(Notice(str(error)))
        return result

    def of(self, kind: Kind) -> list[Finding]:
        """The findings of one kind that are new. Version 1 has one for a declaring commit."""
        own = [each for each in self.findings if each.attribution.kind is kind]
        own = [each for each in own if each.standing is not Standing.ALREADY_THERE]
        if kind is not Kind.DECLARED or self.features.judges_declared_lines:
            return _told_apart(own)
        strictest: dict[str, Finding] = {}
        for each in own:
            first = strictest.setdefault(each.attribution.fingerprint, each)
            if each.action.strictness > first.action.strictness:
                strictest[each.attribution.fingerprint] = each
        return list(strictest.values())

    @property
    def judged(self) -> list[Finding]:
        return [each for kind in Kind for each in self.of(kind)]

    @property
    def flagged(self) -> list[Finding]:
        return [each for each in self.judged if each.action is not Action.ALLOW]

    @property
    def already_there(self) -> list[Finding]:
        """Marks in the changed files that the change did not bring."""
        old = (each for each in self.findings if each.standing is Standing.ALREADY_THERE)
        return [each for each in old if each.attribution.kind is Kind.WATERMARK]

    @property
    def outcome(self) -> Outcome:
        if any(each.action is Action.BLOCK for each in self.findings):
            return Outcome.BLOCKED
        return Outcome.PASS if self.is_complete or self.tolerates_unscanned else Outcome.INCOMPLETE

    @property
    def expected_false_alarms(self) -> float:
        """An upper bound, over all trials at the threshold."""
        return float(self.trials * 2.0**-self.threshold)

    @classmethod
    def joined(cls, results: list["ScanResult"]) -> "ScanResult":
        """One report for a push of several refs. A branch and its tag show each thing once."""
        if len(results) == 1:
            return results[0]
        whole = cls()
        whole.findings = list(dict.fromkeys(found for each in results for found in each.findings))
        whole.errors = list(dict.fromkeys(error for each in results for error in each.errors))
        whole.features = max((each.features for each in results), default=Features())
        whole.threshold = min((each.threshold for each in results), default=whole.threshold)
        whole.tolerates_unscanned = all(r.tolerates_unscanned or r.is_complete for r in results)
        for each in results:
            whole.note(*each.notes)
            whole.trials += each.trials
            for kind, files in each.files_by_kind.items():
                whole.files_by_kind[kind] = list(dict.fromkeys(whole.files_by_kind[kind] + files))
        return whole


def _told_apart(findings: list[Finding]) -> list[Finding]:
    """The findings, where those that share a fingerprint take their own instead."""
    ids = {(each.attribution.fingerprint, each.attribution.own_fingerprint) for each in findings}
    counts = Counter(shared for shared, _ in ids)
    return [
        each._replace(attribution=found._replace(fingerprint=found.own_fingerprint))
        if counts[(found := each.attribution).fingerprint] > 1
        else each
        for each in findings
    ]


def by_file(finding: Finding) -> list[Finding]:
    """Declared lines as one finding a file, so that a pull request shows each on its diff."""
    found = finding.attribution
    if found.kind is not Kind.DECLARED or not finding.has_lines:
        return [finding]
    groups = (tuple(own) for _, own in groupby(found.locations, lambda place: place.path))
    pointers = ((own, Pointer(own[0].start_line, own[0].end_line)) for own in groups)
    return [
        finding._replace(attribution=found._replace(locations=own, pointer=at))
        for own, at in pointers
    ]


def alert_id(finding: Finding) -> str:
    """The fingerprint of one of `by_file`'s findings, which a host must not merge with another."""
    found = finding.attribution
    is_split = found.kind is Kind.DECLARED and finding.has_lines
    return fingerprint_of([found.fingerprint, *found.paths]) if is_split else found.fingerprint
