"""What the detector knows of a site without a key, and the one byte in which it travels."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING, NamedTuple

from mcss_gate.watermark.channels.base import Family, Odds, Traits

if TYPE_CHECKING:
    from mcss_gate.watermark.canon.sites import Site

_NO_ODDS = 7


class SiteKind(NamedTuple):
    family: Family
    script_only: bool
    odds: Odds | None
    """None where the site abstains, as a variable without an affix does."""
    width: int

    @property
    def abstains(self) -> bool:
        return self.odds is None


def pack_kind(site: Site, traits: Traits) -> int:
    """The fields take 2, 1, 3 and 2 bits, from the lowest. The service's clients send this."""
    odds = _NO_ODDS if site.symbol is None else traits.odds
    return traits.family | site.script_only << 2 | odds << 3 | site.width << 6


@cache
def unpack_kind(packed: int) -> SiteKind:
    """Raises ValueError for a byte that no site gives."""
    family, script_only, odds, width = packed & 3, packed >> 2 & 1, packed >> 3 & 7, packed >> 6
    if not width:
        raise ValueError("a site without bits")
    return SiteKind(
        Family(family), bool(script_only), None if odds == _NO_ODDS else Odds(odds), width
    )
