"""Months, gathered into as many periods as a page can show."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping

_MOST = 16
Period = Callable[[str], str]


def period_for(months: Collection[str]) -> Period:
    """Takes a month to its period: itself, its quarter or its year."""
    finer: list[Period] = [lambda month: month, _quarter]
    return next((p for p in finer if len(set(map(p, months))) <= _MOST), lambda month: month[:4])


def gathered(by_month: Mapping[str, int], period: Period) -> Counter[str]:
    found: Counter[str] = Counter()
    for month, lines in by_month.items():
        found[period(month)] += lines
    return found


def _quarter(month: str) -> str:
    return f"{month[:4]} Q{(int(month[5:]) + 2) // 3}"
