"""How well marked code is told from unmarked without the key, by one who knows the format."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from mcss_gate.watermark.canon.natural.site import (
    DRAWS,
    GAP,
    LOOSE_GAP,
    SYNONYM,
    TUPLE_BRACKETS,
    WRAP,
)
from mcss_gate.watermark.marking.analysis import Analysis
from mcss_gate.watermark.marking.mapping import map_sites
from mcss_gate.watermark.schemes.keys import Extras

_FOLDS = 5
_RIDGE = 1.0
_GROUPS = [(GAP, n) for n in range(1, DRAWS)] + [
    (c, 0) for c in (LOOSE_GAP, WRAP, SYNONYM, TUPLE_BRACKETS)
]


def features(source: str) -> list[float]:
    """For each sort of site, how far its spellings are from what a key would give."""
    analysis = Analysis(source)
    excess, spread = Counter[tuple[str, int]](), Counter[tuple[str, int]]()
    for site in analysis.natural_sites:
        group, first = (site.channel, site.shares[1] * (site.channel == GAP)), site.shares[0]
        excess[group] += DRAWS * (site.symbol == 0) - first
        spread[group] += first * (DRAWS - first)
    scores = [excess[group] / math.sqrt(spread[group] or 1) for group in _GROUPS]
    looks_written = map_sites(analysis, Extras.NONE).readings.unkeyed_bits > 1
    return [1.0, looks_written, *scores, *(min(abs(score), 3) for score in scores)]


def accuracy(pairs: Sequence[tuple[str, str]]) -> float:
    """Of a logistic regression on single files, in percent. It has seen neither of a pair."""
    rows = np.array([features(source) for pair in pairs for source in pair])
    labels, folds = np.arange(len(rows)) % 2, np.arange(len(rows)) // 2 % _FOLDS
    right = 0
    for fold in range(_FOLDS):
        weights = _fit(rows[folds != fold], labels[folds != fold])
        right += int(((rows[folds == fold] @ weights > 0) == labels[folds == fold]).sum())
    return 100 * right / len(rows)


def _fit(rows: NDArray[np.float64], labels: NDArray[np.int_]) -> NDArray[np.float64]:
    weights = np.zeros(rows.shape[1])
    for _ in range(20):  # Newton's method
        chances = 1 / (1 + np.exp(-rows @ weights))
        curvature = (rows.T * chances * (1 - chances)) @ rows + _RIDGE * np.eye(len(weights))
        weights += np.linalg.solve(curvature, rows.T @ (labels - chances) - _RIDGE * weights)
    return weights
