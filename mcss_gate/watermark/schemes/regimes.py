"""The ways in which a marked region may have been written and worn, and what each expects.

These numbers decide how much a real mark scores. They cannot break the false-match bound, which
holds for any weights that are chosen without the key.
"""

from functools import cache
from typing import NamedTuple

from mcss_gate.watermark.channels.base import Family, Odds
from mcss_gate.watermark.schemes.kinds import SiteKind, unpack_kind

_HUMAN = (0.95, 0.75, 0.5, 0.25, 0.05, 0.015)
_HUMAN_ABSTAINS = 0.88
_HABITS = (Odds.USUAL, Odds.UNUSUAL)


class Regime(NamedTuple):
    prior: float
    kept: tuple[float, float, float, float]
    """By family, the share of sites that carry their symbol."""
    scrambled: float = 1.0
    """Of the rest, the share that is random and not as people write."""
    bare: float = 0.1
    """The share of variables without an affix."""
    script: float = 0.5
    """The chance that it was marked with `--script`."""
    tried: tuple[float, float] = (1.0, 1.0)
    """The share of structural sites that the writer did not decline, and that no edit has added.

    The second is for quiet sites with a habit, most of which would name a result.
    """


# A worn regime is only heard if, without a key, it looks like the intact one: so most scramble.
_STYLES = (
    Regime(0.14, (0.998, 0.998, 0.985, 0.985), bare=0.17, script=0.45),  # as written
    Regime(0.08, (0.998, 0.0, 0.0, 0.99), 0.04, bare=0.4, script=0.7, tried=(0.9, 0.9)),  # pep8
    Regime(0.02, (0.97, 0.0, 0.97, 0.95), 0.02, bare=0.4),  # back to snake_case
    Regime(0.03, (0.98, 0.98, 0.0, 0.88), 0.25, bare=0.2),  # linted
    Regime(0.21, (0.997, 0.997, 0.985, 0.93), 0.45, bare=0.8, script=0.75),  # many names replaced
    Regime(0.02, (0.99, 0.99, 0.9, 0.1), bare=0.2),  # structure reworked
    Regime(0.03, (0.58, 0.6, 0.99, 0.98), 0.7, bare=0.23),  # names reworked
    Regime(0.07, (0.7, 0.66, 0.48, 0.5), bare=0.18, script=0.7),  # worn throughout
    # In a project: many rewrites are declined, and edits scatter new names and move anchors.
    Regime(0.23, (0.84, 0.0, 0.0, 0.95), 0.05, bare=0.5, script=0, tried=(0.5, 0.3)),  # pep8
    Regime(0.17, (0.98, 0.98, 0.97, 0.97), 0.8, bare=0.28, script=0, tried=(0.55, 0.5)),  # full
)
REGIMES = [(style, False) for style in _STYLES] + [(each, True) for each in _STYLES if each.script]
PRIORS = [style.prior * (style.script if script else 1 - style.script) for style, script in REGIMES]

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
    if kind.family == Family.AFFIX:
        wrong, right = wrong * (1 - style.bare), right * (1 - style.bare)
    elif kind.family != Family.CASE:
        tried = style.tried[kind.family == Family.QUIET and kind.odds in _HABITS]
        wrong, right = 1 + (wrong - 1) * tried, 1 + (right - 1) * tried
    return wrong, right, wrong + (right - wrong) * chance
