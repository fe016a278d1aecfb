"""Coding agents' hooks. Each agent has a module here, with the members of `Agent`."""

from collections.abc import Container, Iterable
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, cast

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand
    from mcss_gate.agents.conversations import Conversation
    from mcss_gate.agents.events import Event, Message, Transcript

NAMES = ("claude", "codex", "gemini", "copilot", "cursor", "opencode")


class Agent(Protocol):
    APPROVAL: str
    """What the user must still do."""
    NEEDS_THE_TOP: bool
    """Whether it misses a project's settings when it is started in a subfolder."""
    LATER_HOOKS: tuple[str, ...]
    """Those that an earlier release did not install. Settings without them still work."""

    def settings_file(self, project: Path | None) -> Path:
        """The user's own, if there is no project."""

    def hooks(self, command: "HookCommand") -> dict[str, Any] | str:
        """The settings to merge into that file, or the whole text of a file of our own."""

    def read(self, payload: dict[str, Any]) -> "Event | None":
        """None for an event that does not matter."""

    def conversations(self, root: Path, since: float) -> "Iterable[Conversation]":
        """Those that the agent has saved after `since`. It may include other repositories' too."""

    def transcripts(self, event: "Event", known: Container[str]) -> "Iterable[Transcript]":
        """The conversation's files. It may leave out those whose paths are `known`."""

    def messages(self, entry: dict[str, Any]) -> "Iterable[Message]":
        """What one entry of a transcript tells."""


def agent_named(name: str) -> Agent:
    return cast(Agent, import_module(f"{__name__}.{name}"))
