"""The evidence in the sites that format 2 adds.

A key draws one of eight values for each anchor, and a reading is the set of draws that select the
spelling which stands there. In code that the key did not mark, the draws are independent and
uniform, so every factor below has mean 1. The chain's moves sum to 1, so its weight has mean 1 too.
"""

import math
from collections.abc import Sequence
from functools import cache
from operator import mul
from typing import NamedTuple

from mcss_gate.attribution import DEFAULT_THRESHOLD
from mcss_gate.watermark.schemes import anchored
from mcss_gate.watermark.schemes.keys import Secret
from mcss_gate.watermark.schemes.natural_readings import NaturalReadings, Place, family_of, place_of

_DRAW_BITS = 3
_RESCALE_ABOVE = 2.0**300
# Less than this may be chance: it is not located beside a mark of format 1, and one that is
# attributed without it keeps its figure.
LEAST_ADDED_BITS = 8.0

PRIORS = (0.6, 0.22, 0.18)
# For each regime and by `Family`, the share of sites that carry their draw.
_KEPT = (
    (0.98, 0.98, 0.97, 0.0),  # the natural style
    (0.98, 0.96, 0.0, 0.99),  # another style
    (0.78, 0.78, 0.4, 0.5),  # either, worn
)
MOVES = {
    Place.WITHIN: (2.0**-9, 2.0**-10),
    Place.NEW_UNIT: (2.0**-5, 2.0**-6),
    Place.NEW_FILE: (2.0**-2, 2.0**-3),
}
"""The chances of entering and of leaving a mark, just before a site."""
STARTS_MARKED = 0.8

Row = tuple[float, float, float]


class Factors(NamedTuple):
    """By regime, how much likelier a reading is than in unmarked code."""

    wrong: Row
    right: Row


@cache
def factors(kind: int, draws: int) -> Factors:
    chance = draws.bit_count() / (1 << _DRAW_BITS)
    a, b, c = (kept[family_of(kind)] for kept in _KEPT)
    right = 1 - a + a / chance, 1 - b + b / chance, 1 - c + c / chance
    return Factors((1 - a, 1 - b, 1 - c), right)


def keyed_rows(secret: Secret, anchors: Sequence[bytes]) -> list[bytes]:
    """This and `draws_for` are part of format 2."""
    return anchored.keyed_rows(secret, anchors, "anchored 2")


def draws_for(rows: Sequence[bytes], payload: int) -> list[int]:
    return anchored.expected_symbols(rows, [_DRAW_BITS] * len(rows), payload)


def agreements(readings: NaturalReadings, rows: Sequence[bytes], payload: int) -> list[int]:
    drawn = draws_for(rows, payload)
    return [draws >> draw & 1 for draws, draw in zip(readings.draws, drawn, strict=True)]


def moves_for(readings: NaturalReadings) -> list[tuple[float, float]]:
    later = [MOVES[place_of(kind)] for kind in readings.kinds[1:]]
    return [(STARTS_MARKED, 0.0), *later][: len(readings)]


def evidence(readings: NaturalReadings, agreed: Sequence[int]) -> float:
    return _forward(readings, agreed, None)


def total_bits(format_1_bits: float, natural_bits: float) -> float:
    """Either the first or the sum, with nothing to pay for the choice.

    They are two steps of one fair bet. By Ville's inequality, the chance that it reaches 2^k at
    any step is at most 2^-k.
    """
    least = LEAST_ADDED_BITS if format_1_bits >= DEFAULT_THRESHOLD else 0.0
    return format_1_bits + natural_bits if natural_bits > least else format_1_bits


def locate(readings: NaturalReadings, agreed: Sequence[int]) -> list[int]:
    """The sites that more likely than not lie in the mark."""
    steps: list[list[float]] = []
    _forward(readings, agreed, steps)
    later, chances = [1.0] * (1 + len(PRIORS)), []
    columns = zip(steps, readings.kinds, readings.draws, agreed, moves_for(readings), strict=True)
    for step, kind, draws, agrees, (enter, leave) in reversed([*columns]):
        joint, size = list(map(mul, step, later)), sum(later)
        chances.append(1 - joint[0] / sum(joint))
        plain = later[0] / size
        marked = [
            a * f / size for a, f in zip(later[1:], factors(kind, draws)[agrees], strict=True)
        ]
        entered = sum(map(mul, marked, PRIORS))
        later = [plain + (entered - plain) * enter, *(a + (plain - a) * leave for a in marked)]
    return anchored.trimmed_runs(chances[::-1], list(map(bool, agreed)))


def _forward(
    readings: NaturalReadings, agreed: Sequence[int], steps: list[list[float]] | None
) -> float:
    """Spelled out for three regimes, since every site of every scanned file passes here."""
    plain, a, b, c, scale = 1.0, 0.0, 0.0, 0.0, 0.0
    prior_a, prior_b, prior_c = PRIORS
    columns = zip(readings.kinds, readings.draws, agreed, moves_for(readings), strict=True)
    for kind, draws, agrees, (enter, leave) in columns:
        marked = a + b + c
        if not 1 / _RESCALE_ABOVE < (total := plain + marked) < _RESCALE_ABOVE:
            plain, a, b, c, marked = plain / total, a / total, b / total, c / total, marked / total
            scale += math.log2(total)
        entering, stay = plain * enter, 1 - leave
        plain += marked * leave - entering
        factor_a, factor_b, factor_c = factors(kind, draws)[agrees]
        a = (a * stay + entering * prior_a) * factor_a
        b = (b * stay + entering * prior_b) * factor_b
        c = (c * stay + entering * prior_c) * factor_c
        if steps is not None:
            steps.append([plain, a, b, c])
    return scale + math.log2(plain + a + b + c)
