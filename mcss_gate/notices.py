"""Errors, notes and causes for the user. Code branches on their topic, and not on their text."""

from collections.abc import Iterable
from enum import Enum, auto
from typing import NamedTuple

from mcss_gate.errors import GateError, MissingKeyError


class Topic(Enum):
    OTHER = auto()
    EXCLUDED_BY_POLICY = auto()
    WATERMARKS_OFF = auto()
    WATERMARKS_SKIPPED = auto()
    """There is no key, and this scan may pass without one."""
    NO_KEYS = auto()
    UNREAD_NOTE = auto()
    SCOPE = auto()
    """An audit has read less, or something else, than its reader may think."""
    UNUSED_SETTING = auto()
    """It has no effect here, and may have in another repository."""
    DEAD_SETTING = auto()
    """It is misspelt, or can have no effect anywhere."""


class Notice(NamedTuple):
    text: str
    topic: Topic = Topic.OTHER

    def __str__(self) -> str:
        return self.text

    @classmethod
    def of(cls, error: GateError, prefix: str = "") -> "Notice":
        return cls(
            f"{prefix}{error}", Topic.NO_KEYS if isinstance(error, MissingKeyError) else Topic.OTHER
        )


def nearest_word(word: str, known: Iterable[str], likeness: float = 0.5) -> str | None:
    """What a misspelt word may have meant."""
    from difflib import get_close_matches

    by_lower_case = {each.lower(): each for each in sorted(known)}
    close = get_close_matches(word.lower()[:100], by_lower_case, n=1, cutoff=likeness)
    return by_lower_case[close[0]] if close else None
