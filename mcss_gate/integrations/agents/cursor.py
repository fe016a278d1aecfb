"""Cursor. Its hooks before a tool must answer with a decision, so none of those is used."""

from pathlib import Path
from typing import Any

from mcss_gate.integrations.agents import events
from mcss_gate.integrations.agents.events import AFTER, BEFORE, END, START, Event
from mcss_gate.integrations.shapes import strings_in

APPROVAL = "Trust this workspace, and look for the hooks under Settings, Hooks."
_INSTALLED = {
    "beforeSubmitPrompt": START,
    "postToolUse": AFTER,
    "afterFileEdit": AFTER,
    "afterTabFileEdit": AFTER,
    "afterShellExecution": AFTER,
    "stop": END,
}
# It also calls the hooks of Claude Code's settings, under its own names or under Claude's.
_MOMENTS = _INSTALLED | {"preToolUse": BEFORE, "PreToolUse": BEFORE, "PostToolUse": AFTER}
_MOMENTS |= {"UserPromptSubmit": START, "Stop": END}


def settings_file(project: Path | None) -> Path:
    return (project or Path.home()) / ".cursor/hooks.json"


def hooks(command: str) -> dict[str, Any]:
    entries = {
        name: [{"command": command, "timeout": events.timeout_at(moment)}]
        for name, moment in _INSTALLED.items()
    }
    return {"version": 1, "hooks": entries}


def read(payload: dict[str, Any]) -> Event | None:
    event = events.read_usual(payload, "cursor", _MOMENTS)
    if event is None:
        return None
    roots = strings_in(payload.get("workspace_roots"))
    event = event._replace(
        session=events.text_in(payload, "conversation_id") or event.session,
        folder=events.text_in(payload, "cwd") or next(roots, event.folder),
        model=None if event.model in ("default", "auto") else event.model,
    )
    if event.moment == AFTER and event.arguments is None:
        return event._replace(arguments=payload, shown=payload.get("output"))
    return event
