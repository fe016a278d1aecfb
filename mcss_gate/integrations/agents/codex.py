"""OpenAI's Codex."""

from pathlib import Path
from typing import Any

from mcss_gate.integrations.agents import events
from mcss_gate.integrations.agents.events import AFTER, BEFORE, END, START, Event

APPROVAL = "Open /hooks in Codex and trust the four new hooks. Until then it skips them in silence."
_MOMENTS = {"UserPromptSubmit": START, "PreToolUse": BEFORE, "PostToolUse": AFTER, "Stop": END}


def settings_file(project: Path | None) -> Path:
    """Always the user's: Codex passes over a project's file unless that is trusted too."""
    return events.home_of("CODEX_HOME", ".codex") / "hooks.json"


def hooks(command: str) -> dict[str, Any]:
    return events.nested_hooks(command, _MOMENTS)


def read(payload: dict[str, Any]) -> Event | None:
    return events.read_usual(payload, "codex", _MOMENTS)
