"""The one result that every report is made from."""

from collections.abc import Iterable, Sequence
from enum import StrEnum
from typing import Any, NamedTuple

from mcss_gate.config.policy import Action
from mcss_gate.hashing import sha256_of
from mcss_gate.source.parsing import Gap
from mcss_gate.watermark.marking.detect import DEFAULT_THRESHOLD, Match
from mcss_gate.watermark.schemes.keys import Model

BY_POLICY = "excluded by the policy"
NO_WATERMARKS = "The policy turns watermarks off, so no file was scanned for them."


def fingerprint_of(parts: Iterable[str]) -> str:
    """It holds no line number, so it outlasts edits."""
    return sha256_of("\0".join(parts).encode(errors="surrogateescape")).hex()[:32]


def finding_fingerprint(match: Match, paths: Iterable[str]) -> str:
    return fingerprint_of([*match.identity, *paths])


class Status(StrEnum):
    ATTRIBUTED = "attributed"
    NO_MARK = "no_mark"
    TOO_SMALL = "too_small"
    EXCLUDED = "excluded"
    ERROR = "error"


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


class Outcome(StrEnum):
    PASS = "pass"
    BLOCKED = "blocked"
    INCOMPLETE = "incomplete"

    @property
    def exit_status(self) -> int:
        return list(Outcome).index(self)


class FileResult(NamedTuple):
    path: str
    status: Status
    lines: int = 0
    cause: str | None = None
    """Why it is excluded, or why all or part of it was not scanned."""
    gaps: tuple[Gap, ...] = ()

    @property
    def is_unscanned(self) -> bool:
        return self.status is Status.ERROR or bool(self.gaps)


class Location(NamedTuple):
    path: str
    start_line: int
    end_line: int


class Pointer(NamedTuple):
    """Where to show a finding. In a change it is one added line, or GitHub would hide it."""

    start_line: int
    end_line: int
    end_column: int


class Finding(NamedTuple):
    locations: tuple[Location, ...]
    provider: str
    model: Model
    scheme: str
    retired_key: bool
    evidence_bits: float
    pooled: bool
    action: Action
    rule: str
    standing: Standing
    reason: str | None
    """A waiver's reason, or the trailer that disclosed it."""
    trailer: str
    """The one that the policy would take as disclosure."""
    fingerprint: str
    pointer: Pointer

    @property
    def paths(self) -> list[str]:
        return _paths(self.locations)

    @property
    def extent(self) -> Location:
        return _extent(self.locations)


class Declaration(NamedTuple):
    """A commit that says itself that it had AI help. No watermark is involved."""

    commit: str | None
    statement: str
    action: Action
    path: str
    """A file of the change, for formats that need a location."""
    fingerprint: str


class ReceiptFinding(NamedTuple):
    """Text that was recorded as a model's. Its error rate is measured, and has no proved bound."""

    locations: tuple[Location, ...]
    model: Model
    """The keyring's, if it has one of the recorded name."""
    provider: str | None
    source: str
    recorded: str
    """In ISO 8601."""
    tokens: int
    action: Action
    rule: str
    standing: Standing
    reason: str | None
    trailer: str
    fingerprint: str
    pointer: Pointer

    @property
    def paths(self) -> list[str]:
        return _paths(self.locations)

    @property
    def extent(self) -> Location:
        return _extent(self.locations)

    @property
    def model_name(self) -> str:
        return self.model.recorded_as or self.model.id


def _paths(locations: Sequence[Location]) -> list[str]:
    return list(dict.fromkeys(location.path for location in locations))


def _extent(locations: Sequence[Location]) -> Location:
    """From the first line in the first file to its last."""
    own = [place for place in locations if place.path == locations[0].path]
    return own[0]._replace(end_line=own[-1].end_line)


class ScanResult:
    """Not a dataclass, since that import would cost every hook a twentieth of its time."""

    def __init__(
        self,
        files: Iterable[FileResult] = (),
        findings: Iterable[Finding] = (),
        already_there: Iterable[Finding] = (),
        declarations: Iterable[Declaration] = (),
        errors: Iterable[str] = (),
        notes: Iterable[str] = (),
        threshold: float = DEFAULT_THRESHOLD,
        trials: int = 0,
        tolerates_unscanned: bool = False,
        is_whole_tree: bool = False,
        lacks_keys: bool = False,
        receipts: Iterable[ReceiptFinding] = (),
        checked_for_receipts: int = 0,
    ) -> None:
        self.files = list(files)
        self.findings = list(findings)
        self.already_there = list(already_there)
        """Marks in the changed files that the change did not bring."""
        self.declarations = list(declarations)
        self.errors = list(errors)
        """What kept the scan from its job, beyond single files."""
        self.notes = list(notes)
        self.threshold = threshold
        self.trials = trials
        self.tolerates_unscanned = tolerates_unscanned
        self.is_whole_tree = is_whole_tree
        self.lacks_keys = lacks_keys
        self.receipts = list(receipts)
        self.checked_for_receipts = checked_for_receipts
        """How many files. None is, where nothing keeps receipts."""

    def but_with(self, **changes: Any) -> "ScanResult":
        return ScanResult(**vars(self) | changes)

    @property
    def judged(self) -> list[Finding | ReceiptFinding | Declaration]:
        return [*self.findings, *self.receipts, *self.declarations]

    @property
    def is_complete(self) -> bool:
        return not self.errors and not any(file.is_unscanned for file in self.files)

    @property
    def outcome(self) -> Outcome:
        if any(each.action is Action.BLOCK for each in self.judged):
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
        return cls(
            list(dict.fromkeys(file for each in results for file in each.files)),
            list(dict.fromkeys(finding for each in results for finding in each.findings)),
            list(dict.fromkeys(finding for each in results for finding in each.already_there)),
            list(dict.fromkeys(said for each in results for said in each.declarations)),
            list(dict.fromkeys(error for each in results for error in each.errors)),
            list(dict.fromkeys(note for each in results for note in each.notes)),
            min((each.threshold for each in results), default=DEFAULT_THRESHOLD),
            sum(each.trials for each in results),
            all(each.tolerates_unscanned or each.is_complete for each in results),
            receipts=list(dict.fromkeys(found for each in results for found in each.receipts)),
            checked_for_receipts=sum(each.checked_for_receipts for each in results),
        )
