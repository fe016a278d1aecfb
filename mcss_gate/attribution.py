"""What a finder has found: who wrote which lines, and how that is known. It holds no verdict."""

import datetime
import time
from collections.abc import Iterable
from enum import Enum, StrEnum, auto
from typing import NamedTuple

from mcss_gate.authors import Author
from mcss_gate.filetypes import POLICY_FILE
from mcss_gate.hashing import sha256_of

DEFAULT_THRESHOLD = 24.0
"""The bits of evidence from which a watermark counts."""
_EPOCH, _LAST_DAY = datetime.date(1970, 1, 1).toordinal() - 1, datetime.date.max.toordinal() - 1


class Kind(StrEnum):
    """The three kinds of evidence. Reports show them apart, and never add them up."""

    WATERMARK = "watermark"
    RECEIPT = "receipt"
    DECLARED = "declared"


class Basis(StrEnum):
    """What an attribution rests on, within its kind."""

    MARK = "mark"
    TEXT = "text"
    EDIT = "edit"
    NOTE = "note"
    COMMIT = "commit"


class Location(NamedTuple):
    path: str
    start_line: int
    end_line: int


class Pointer(NamedTuple):
    """Where to show a finding. In a change it is one added line, or GitHub would hide it."""

    start_line: int = 1
    end_line: int = 1
    end_column: int = 1


class MarkProof(NamedTuple):
    scheme: str
    retired_key: bool
    evidence_bits: float
    """Unmarked code matches this well at most once in 2^bits tries."""
    pooled: bool


class MarkPast(NamedTuple):
    """What following lines through history adds to a watermark's finding."""

    read_in: tuple[str, ...] = ()
    """The commits in which the mark was read as its current lines arrived, oldest first."""
    is_readable_today: bool = True
    fingerprints: tuple[str, ...] = ()
    """Those that the finding had before its lines moved. A waiver of one still applies."""


class ReceiptProof(NamedTuple):
    """A match of recorded text or lines. Its error rate is measured, and has no proved bound."""

    recorded: str
    """In ISO 8601."""
    tokens: int
    conversation: str


class DeclaredProof(NamedTuple):
    """A commit's own word."""

    commit: str | None
    """None for the commit that is being made."""
    statements: tuple[str, ...]
    is_removed: bool = False
    """Whether later commits of the change have removed the lines, so only history has them."""


class Attribution(NamedTuple):
    kind: Kind
    basis: Basis
    author: Author
    locations: tuple[Location, ...]
    fingerprint: str
    proof: MarkProof | ReceiptProof | DeclaredProof
    pointer: Pointer = Pointer()
    """In the first location's file."""
    is_placeholder: bool = False
    """Whether its first location only stands for a whole commit, as under a policy of version 1."""
    past: MarkPast = MarkPast()

    @property
    def paths(self) -> list[str]:
        return list(dict.fromkeys(location.path for location in self.locations))

    @property
    def lines(self) -> set[tuple[str, int]]:
        return {(path, n) for path, first, last in self.locations for n in range(first, last + 1)}

    @property
    def extent(self) -> Location:
        """From the first line in the first file to its last. Some formats need one in any case."""
        if not self.locations:
            return Location(POLICY_FILE, 1, 1)
        own = [place for place in self.locations if place.path == self.locations[0].path]
        return own[0]._replace(end_line=own[-1].end_line)

    @property
    def evidence_bits(self) -> float:
        """A watermark's strength. No other kind has any."""
        return self.proof.evidence_bits if isinstance(self.proof, MarkProof) else 0.0

    def overlaps(self, others: Iterable[Location]) -> bool:
        return any(
            own.path == path and own.start_line <= last and first <= own.end_line
            for path, first, last in others
            for own in self.locations
        )

    @property
    def own_fingerprint(self) -> str:
        """An id that no other conversation or commit of the same model in the same files has."""
        if isinstance(self.proof, DeclaredProof):
            return fingerprint_of([self.fingerprint, self.proof.commit or ""])
        if isinstance(self.proof, ReceiptProof):
            return fingerprint_of([self.fingerprint, self.proof.conversation])
        return self.fingerprint

    @property
    def commit(self) -> str | None:
        """The commit that declares it."""
        return self.proof.commit if isinstance(self.proof, DeclaredProof) else None


class Excuse(Enum):
    """Code that a change need not answer for."""

    IN_BASE = auto()
    IN_BASELINE = auto()
    ON_REMOTE = auto()
    DISCLOSED = auto()
    TOO_OLD = auto()
    """From before the policy's `since`."""


class Evidence:
    """An attribution as a finder hands it over, with the means to take excused code out of it."""

    def __init__(self, attribution: Attribution, is_second: bool = False) -> None:
        self.attribution = attribution
        self.is_second = is_second
        """Whether other evidence of its kind explains some of the same lines better."""

    def without(self, excuse: Excuse) -> "Evidence | None":
        """What is left, or None if that is too little to count."""
        return self

    def disclosure(self) -> str | None:
        """What the commit that brought it has declared."""
        return None


def fingerprint_of(parts: Iterable[str]) -> str:
    """A finding's id. It has no line number, so it outlasts edits."""
    return sha256_of("\0".join(parts).encode(errors="surrogateescape")).hex()[:32]


def locations_of(path: str, lines: Iterable[int]) -> list[Location]:
    """Lines of one file, in order, as runs."""
    runs: list[list[int]] = []
    for line in lines:
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        else:
            runs.append([line, line])
    return [Location(path, first, last) for first, last in runs]


def moment(seconds: float) -> str:
    """A time in ISO 8601."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def day_of(seconds: int) -> datetime.date:
    """The day of a time, in UTC. A commit may claim any time at all."""
    return datetime.date.min + datetime.timedelta(min(seconds // 86400 + _EPOCH, _LAST_DAY))
