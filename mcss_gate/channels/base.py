"""What every channel has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import IntEnum
from typing import NamedTuple

from mcss_gate.source.edits import Edit, Text
from mcss_gate.source.evidence import FROM_GLOBAL, Evidence
from mcss_gate.source.outline import Form, Spot
from mcss_gate.source.pins import Pins
from mcss_gate.source.scopes import Statement, Variable


class Family(IntEnum):
    """Sites that tend to be written, or wiped, together."""

    AFFIX = 0
    CASE = 1
    LINTED = 2
    """A linter objects to one of the spellings, so the pep8 style leaves these alone."""
    QUIET = 3


class Odds(IntEnum):
    """Roughly how often people write the spelling that was read."""

    USUAL = 0
    COMMON = 1
    EVEN = 2
    UNCOMMON = 3
    UNUSUAL = 4
    RARE = 5


class Traits(NamedTuple):
    """What can be said of a safe site without a key."""

    family: Family
    odds: Odds
    script_only: bool = False


class Site:
    __slots__ = ("anchor", "channel", "statement", "subject", "symbol", "traits", "width")

    def __init__(
        self,
        channel: str,
        width: int,
        symbol: int | None,
        traits: Traits,
        anchor: bytes,
        statement: Statement,
        subject: Spot | Variable,
    ) -> None:
        self.channel = channel
        self.width = width
        """In bits."""
        self.symbol = symbol
        """None where the site abstains."""
        self.traits = traits
        self.anchor = anchor
        self.statement = statement
        self.subject = subject


class Page(NamedTuple):
    """The file that is being written."""

    text: Text
    evidence: Evidence
    pins: Pins


class Channel(ABC):
    """A structural channel: it carries bits in the spelling of one form."""

    name: str
    form: Form
    width = 1

    def read(self, spot: Spot) -> int | None:
        return int(spot.spelling)

    @abstractmethod
    def appraise(self, spot: Spot, evidence: Evidence) -> Traits | None:
        """None unless both spellings provably do the same.

        This fixes the sequential scheme's pool, so it is frozen with the format and must not
        depend on layout. A new reason for caution belongs in `write`.
        """

    @abstractmethod
    def write(self, spot: Spot, wanted: Mapping[str, int], page: Page) -> Edit | None:
        """Respell a site that does not read as `wanted[self.name]`; None declines."""


def odds_of(is_the_habit: object) -> Odds:
    return Odds.USUAL if is_the_habit else Odds.UNUSUAL


def rests_on_global(types: int) -> bool:
    return bool(types & FROM_GLOBAL)
