"""A chain over a file's readings, whose states are "unmarked" and the regimes.

Run with one identity's expectations it gives a weight N, and with a random key's a weight D. N is
linear in each site's agreement, and agreements at distinct anchors are independent, so D is the
mean of N over keys. By Markov's inequality, P(N / D >= 2^k) <= 2^-k.

Each regime has a twin for code that someone else marked. It weighs the same in N as in D, so a
second provider's mark, or an odd style, does not count against the first.
"""

import math
from collections.abc import Collection, Sequence
from operator import mul
from typing import NamedTuple

from mcss_gate.watermark.schemes.regimes import PRIORS, Row

OURS = 0.9
"""The chance that a marked region belongs to the identity under test."""
_RESCALE_ABOVE = 2.0**300


class Moves(NamedTuple):
    """The weights of a change of state just before a site."""

    enter: float
    leave: float
    switch: float


AT_START = Moves(1.0, 0.0, 0.0)
WITHIN_FILE = Moves(2.0**-8, 2.0**-7, 2.0**-8)
BETWEEN_FILES = Moves(2.0**-3, 2.0**-3, 2.0**-4)


def moves_for(count: int, file_starts: Collection[int] = ()) -> list[Moves]:
    moves = [WITHIN_FILE] * count
    for index in file_starts:
        moves[index] = BETWEEN_FILES
    return [AT_START, *moves[1:]][:count]


def log_weight(rows: Sequence[Row], moves: Sequence[Moves]) -> float:
    """log2 of the weight of all paths, where a regime and its twin emit alike."""
    plain, marked, scale = 1.0, [0.0] * len(PRIORS), 0.0
    for row, (enter, leave, _) in zip(rows, moves, strict=True):
        total = sum(marked)
        if total > _RESCALE_ABOVE:
            plain, marked = plain / total, [weight / total for weight in marked]
            scale, total = scale + math.log2(total), 1.0
        entering = plain * enter
        plain += total * leave
        marked = [(m + entering * p) * f for m, p, f in zip(marked, PRIORS, row, strict=False)]
    return scale + math.log2(plain + sum(marked))


class Step(NamedTuple):
    plain: float
    ours: list[float]
    theirs: list[float]


def forward(
    keyed: Sequence[Row], unkeyed: Sequence[Row], moves: Sequence[Moves]
) -> tuple[float, list[Step]]:
    """log2 of N, and after each site the states' weights up to a common factor."""
    plain, scale = 1.0, 0.0
    ours = theirs = [0.0] * len(PRIORS)
    steps = []
    for own, other, (enter, leave, switch) in zip(keyed, unkeyed, moves, strict=True):
        marked = sum(ours) + sum(theirs)
        total = plain + marked
        scale += math.log2(total)
        stay, cross = (1 - switch) / total, switch / total
        to_ours, to_theirs = plain * enter * OURS / total, plain * enter * (1 - OURS) / total
        plain = (plain + marked * leave) / total
        ours, theirs = (
            [
                (a * stay + b * cross + to_ours * p) * f
                for a, b, p, f in zip(ours, theirs, PRIORS, own, strict=False)
            ],
            [
                (b * stay + a * cross + to_theirs * p) * f
                for a, b, p, f in zip(ours, theirs, PRIORS, other, strict=False)
            ],
        )
        steps.append(Step(plain, ours, theirs))
    return scale + math.log2(plain + sum(ours) + sum(theirs)), steps


def posterior(
    steps: Sequence[Step], keyed: Sequence[Row], unkeyed: Sequence[Row], moves: Sequence[Moves]
) -> list[list[float]]:
    """For each site and regime, the chance that the site lies in our mark, worn in that way."""
    plain = 1.0
    ours = theirs = [1.0] * len(PRIORS)
    chances = []
    for index in reversed(range(len(steps))):
        step, (enter, leave, switch) = steps[index], moves[index]
        joint = list(map(mul, step.ours, ours))
        total = step.plain * plain + sum(joint) + sum(map(mul, step.theirs, theirs))
        chances.append([weight / total for weight in joint])
        size = plain + sum(ours) + sum(theirs)
        own = [a * f / size for a, f in zip(ours, keyed[index], strict=True)]
        other = [b * f / size for b, f in zip(theirs, unkeyed[index], strict=True)]
        leaving = leave * plain / size
        entered = OURS * sum(map(mul, own, PRIORS)) + (1 - OURS) * sum(map(mul, other, PRIORS))
        plain = plain / size + enter * entered
        ours = [a + (b - a) * switch + leaving for a, b in zip(own, other, strict=True)]
        theirs = [b + (a - b) * switch + leaving for a, b in zip(own, other, strict=True)]
    return chances[::-1]
