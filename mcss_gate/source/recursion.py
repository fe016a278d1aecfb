"""Walking trees that are deeper than Python's usual limit on recursion."""

import sys
from collections.abc import Callable
from typing import TypeVar

from mcss_gate.errors import SourceError

# Python's parser stops near 3,000 levels, and a walk takes up to four frames for each.
_RECURSION_LIMIT = 15_000

T = TypeVar("T")


def at_any_depth(walk: Callable[[], T]) -> T:
    """Only an unusually deep tree raises the process's recursion limit."""
    try:
        return walk()
    except RecursionError:
        sys.setrecursionlimit(max(sys.getrecursionlimit(), _RECURSION_LIMIT))
    try:
        return walk()
    except RecursionError:
        raise SourceError("nested more deeply than mcss-gate reads") from None
