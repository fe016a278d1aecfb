"""The ways in which a marked region may have been written and worn, and what each expects.

These numbers decide how much a real mark scores. They cannot break the false-match bound, which
holds for any weights that are chosen without the key.
"""

from functools import cache
from typing import NamedTuple

from mcss_gate.watermark.channels.base import Family
from mcss_gate.watermark.schemes.kinds import SiteKind, unpack_kind

_HUMAN = (0.95, 0.75, 0.5, 0.25, 0.05, 0.015)
_HUMAN_ABSTAINS = 0.88


class Regime(NamedTuple):
    prior: float
    kept: tuple[float, float, float, float]
    """By family, the share of sites that carry their symbol."""
    scrambled: float = 1.0
    """Of the rest, the share that is random and not as people write."""
    bare: float = 0.1
    """The share of variables without an affix."""


# A worn regime is only heard if, without a key, it looks like the intact one: so most scramble.
_STYLES = (
    Regime(0.30, (0.998, 0.998, 0.99, 0.99)),  # as written
    Regime(0.20, (0.998, 0.0, 0.0, 0.99), scrambled=0.02),  # pep8
    Regime(0.04, (0.97, 0.0, 0.97, 0.95), scrambled=0.02, bare=0.15),  # back to snake_case
    Regime(0.05, (0.98, 0.98, 0.0, 0.8), scrambled=0.3, bare=0.15),  # linted
    Regime(0.14, (0.997, 0.997, 0.99, 0.97), scrambled=0.5, bare=0.7),  # many names replaced
    Regime(0.05, (0.99, 0.99, 0.9, 0.1)),  # structure reworked
    Regime(0.08, (0.55, 0.6, 0.99, 0.98), scrambled=0.8, bare=0.25),  # names reworked
    Regime(0.10, (0.7, 0.66, 0.5, 0.5)),  # worn throughout
    Regime(0.04, (0.75, 0.0, 0.0, 0.7), scrambled=0.05, bare=0.3),  # pep8 and worn
)
REGIMES = [(style, script) for script in (False, True) for style in _STYLES]
PRIORS = [style.prior / 2 for style, _ in REGIMES]

Row = tuple[float, ...]


class Factors(NamedTuple):
    """By regime, how much likelier a reading is than in unmarked code."""

    wrong: Row
    right: Row
    unknown: Row
    """Under a random key: the mean of the other two, weighted by their chances."""


@cache
def factors(packed_kind: int) -> Factors:
    columns = [_factors(unpack_kind(packed_kind), style, script) for style, script in REGIMES]
    return Factors(*zip(*columns, strict=True))


def _factors(kind: SiteKind, style: Regime, script: bool) -> tuple[float, float, float]:
    if kind.script_only and not script:
        return 1.0, 1.0, 1.0
    if kind.odds is None:
        return (style.bare / _HUMAN_ABSTAINS,) * 3
    chance, human, kept = 0.5**kind.width, _HUMAN[kind.odds], style.kept[kind.family]
    wrong = (1 - kept) * (style.scrambled * chance / human + 1 - style.scrambled)
    right = wrong + kept / human
    scale = 1 - style.bare if kind.family == Family.AFFIX else 1.0
    return wrong * scale, right * scale, (wrong + (right - wrong) * chance) * scale
