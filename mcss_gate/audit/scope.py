"""What an audit of one repository left out, and the policy under which it was made."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from enum import StrEnum
from typing import NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD, Kind
from mcss_gate.audit.languages import folder_of, language_of
from mcss_gate.audit.living import Living
from mcss_gate.audit.shares import ranked
from mcss_gate.config.policy import Policy
from mcss_gate.hashing import sha256_of
from mcss_gate.reports.wording import counted

_MOST_NAMED = 5


class Omitted(NamedTuple):
    """Text files that no share counts."""

    files: int = 0
    by_name: Mapping[str, int] = {}
    """Their lines, by language or by top folder."""

    @classmethod
    def of(cls, counts: Mapping[str, int], name_of: Callable[[str], str]) -> "Omitted":
        lines: Counter[str] = Counter()
        for path, count in counts.items():
            lines[name_of(path)] += count
        return cls(len(counts), dict(ranked(lines)))

    @classmethod
    def joined(cls, parts: list["Omitted"]) -> "Omitted":
        lines = sum((Counter(each.by_name) for each in parts), Counter[str]())
        return cls(sum(each.files for each in parts), dict(ranked(lines)))

    @property
    def lines(self) -> int:
        return sum(self.by_name.values())

    def __str__(self) -> str:
        names = ", ".join([*self.by_name][:_MOST_NAMED]) + " and more" * (
            len(self.by_name) > _MOST_NAMED
        )
        return f"{counted(self.lines, 'line')} in {counted(self.files, 'file')} ({names})"


class Source(StrEnum):
    """Whose policy it is."""

    GIVEN = "given"
    OWN = "own"
    NONE = "none"


class Scope(NamedTuple):
    source: Source = Source.NONE
    sha256: str | None = None
    """Of the policy's file."""
    redefines: tuple[str, ...] = ()
    """The policy's keys that change what counts as evidence, or excuse it."""
    excluded: Omitted = Omitted()
    left_out: Omitted = Omitted()
    """In other languages than were asked for."""

    @classmethod
    def of(cls, policy: Policy, given: bytes | None, own: bytes | None, living: Living) -> "Scope":
        data = own if given is None else given
        source = Source.GIVEN if given is not None else Source.NONE if own is None else Source.OWN
        digest = None if data is None else sha256_of(data).hex()
        omitted = Omitted.of(living.excluded, folder_of), Omitted.of(living.left_out, language_of)
        return cls(source, digest, tuple(_redefined(policy)), *omitted)

    def remarks(self) -> Iterator[str]:
        whose = "Its own policy" if self.source is Source.OWN else "The policy"
        if self.excluded.files:
            yield f"{whose} excludes {self.excluded}, which no share counts."
        # A kind that is turned off has a remark of its own, where it was asked for.
        keys = "`, `".join(key for key in self.redefines if not key.endswith(": off"))
        if keys and self.source is Source.OWN:
            yield f"{whose} sets `{keys}`, which may hide or excuse evidence."


def _redefined(policy: Policy) -> Iterator[str]:
    """Only keys are named: their values may hold people's addresses."""
    settings = {
        "disclosure": policy.disclosure != Policy().disclosure,
        "threshold": policy.threshold != DEFAULT_THRESHOLD,
        "families": policy.families,
        "since": policy.since,
        "waivers": any(policy.waivers.values()),
        "watermarks: off": Kind.WATERMARK not in policy.kinds,
        "receipts: off": Kind.RECEIPT not in policy.kinds,
        "unscanned: warn": policy.tolerates_unscanned,
    }
    return (key for key, is_set in settings.items() if is_set)
