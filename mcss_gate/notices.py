"""Errors, notes and causes for the user. Code branches on their topic, and not on their text."""

from enum import Enum, auto
from typing import NamedTuple

from mcss_gate.errors import GateError, MissingKeyError


class Topic(Enum):
    OTHER = auto()
    EXCLUDED_BY_POLICY = auto()
    WATERMARKS_OFF = auto()
    NO_KEYS = auto()
    UNREAD_NOTE = auto()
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
