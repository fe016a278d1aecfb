"""What an event gives the gate to judge."""

from collections.abc import Callable
from enum import Enum, auto
from typing import NamedTuple

from mcss_gate.inputs.selection import Selection


class BaseSettings(Enum):
    """Whether a change has settings from before it, which it does not control."""

    TRUSTED = auto()
    NONE_YET = auto()
    """There have never been any."""
    LOST = auto()
    """There may have been some, and they are gone."""


class Scope(NamedTuple):
    selection: Selection
    head: str
    notes: list[str]
    base_settings: BaseSettings = BaseSettings.TRUSTED
    narrowed: Callable[[], "Scope | None"] | None = None
    """The scope without what other branches had already. That costs a fetch of them all."""


class NothingToScan(NamedTuple):
    reason: str
