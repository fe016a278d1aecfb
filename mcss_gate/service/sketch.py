"""Code as a string that keeps edit distance, and from which the code cannot be read.

Each token becomes one byte of a keyed hash. Comments, docstrings and layout are left out.
"""

import ast
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import Levenshtein

from mcss_gate.marking.analysis import Analysis
from mcss_gate.schemes.keys import Secret

SIMILARITY = 0.8
# Edit distance is quadratic; beyond this, files are compared in evenly spaced windows.
_EXACT_UP_TO = 40_000
_SHINGLE = 6
_BANDS, _ROWS = 32, 3


class Sketch(NamedTuple):
    tokens: bytes
    bands: list[int]
    """MinHash bands: near-copies share one almost surely, and strangers seldom do."""
