"""What every channel has in common."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from enum import IntEnum
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    from mcss_gate.source.edits import Edit
    from mcss_gate.watermark.canon.outline import Occurrence
    from mcss_gate.watermark.channels.parsed_file import ParsedFile


Wanted = Mapping[str, int]
"""By channel, the symbols that one occurrence or variable should carry."""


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
    """What the detector expects of a site without a key. These are weights, and not frozen."""

    family: Family
    odds: Odds


class Channel(ABC):
    """How to weigh and respell one of format 1's structural channels. `canon.sites` finds them."""

    name: str

    @abstractmethod
    def traits(self, occurrence: Occurrence, file: ParsedFile) -> Traits:
        """What to expect of the spelling that was read."""

    @abstractmethod
    def write(self, occurrence: Occurrence, wanted: Wanted, file: ParsedFile) -> Edit | None:
        """Respell a site that does not read as `wanted[self.name]`.

        None if its layout allows no clean edit. Any other reason to decline belongs in `safety`.
        """


def odds_of(is_the_habit: object) -> Odds:
    return Odds.USUAL if is_the_habit else Odds.UNUSUAL
