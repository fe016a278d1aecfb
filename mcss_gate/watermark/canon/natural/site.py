"""A site of format 2, whose key picks each spelling about as often as people do."""

from collections.abc import Sequence
from functools import cache
from itertools import accumulate
from math import log2
from typing import Any

from mcss_gate.watermark.canon.anchors import hashed
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.canon.scopes import Statement, Variable
from mcss_gate.watermark.canon.sites import Site

GAP, WRAP, SYNONYM, TUPLE_BRACKETS = "gap", "wrap", "synonym", "tuple_brackets"
LOOSE_GAP = "loose_gap"
"""Any other gap outside functions. People seldom vary it, but a flat script has little else."""
IN_NATURAL_STYLE = (GAP, WRAP, SYNONYM, TUPLE_BRACKETS)
IN_OTHER_STYLES = (GAP, WRAP, LOOSE_GAP)
"""These put names to use already."""
NATURAL_CHANNELS = (*IN_NATURAL_STYLE, LOOSE_GAP)
DRAW_BITS = 3
DRAWS = 1 << DRAW_BITS
LINE_LENGTH = 88
_TELLING_CHARACTERS = 24
_WIDEST_WINDOW = 4

Shares = tuple[int, ...]
"""For each spelling, how many of the eight draws select it."""


class NaturalSite(Site):
    """Its `symbol` is the number of the spelling that was read."""

    __slots__ = ("draws", "shares")
    symbol: int

    def __init__(
        self,
        channel: str,
        shares: Shares,
        spelling: int,
        text: str,
        statement: Statement,
        subject: Occurrence | Variable,
    ) -> None:
        called = hashed(f"{channel} {text}", b"")
        Site.__init__(self, channel, DRAW_BITS, spelling, called, statement, subject)
        self.shares = shares
        self.draws = _draws(shares)[spelling]
        """Those that select the spelling that was read, as a bit set."""

    @property
    def mean_bits(self) -> float:
        """What it adds to a mark's evidence, on average over keys."""
        return sum(share / DRAWS * log2(DRAWS / share) for share in self.shares)

    def spelling_for(self, draw: int) -> int:
        return next(n for n, draws in enumerate(_draws(self.shares)) if draws >> draw & 1)


@cache
def _draws(shares: Shares) -> list[int]:
    ends = accumulate(shares)
    return [(1 << end) - (1 << end - share) for share, end in zip(shares, ends, strict=True)]


def two_way_site(
    channel: str, eighths: int, spelling: int, text: str, statement: Statement, node: Any
) -> NaturalSite:
    """`eighths` is the share of spelling 1."""
    occurrence = Occurrence(None, node, "", spelling, statement.unit, statement)
    return NaturalSite(channel, (DRAWS - eighths, eighths), spelling, text, statement, occurrence)


def window(statements: Sequence[Statement], stop: int, least: int) -> str:
    """The shapes of the `least` statements before `stop`, or of up to four while that says little.

    A longer window is lost to more edits, and a shorter one is shared by more strangers.
    """
    start = max(stop - least, 0)
    text = "\n".join([each.shape for each in statements[start:stop]])
    while len(text) < _TELLING_CHARACTERS and start > max(stop - _WIDEST_WINDOW, 0):
        if statements[start].shape.startswith("def "):
            break  # a function may move
        start -= 1
        text = f"{statements[start].shape}\n{text}"
    return text
