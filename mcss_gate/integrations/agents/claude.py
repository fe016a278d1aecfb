"""Claude Code. Copilot and Cursor run the hooks of its settings too."""

from pathlib import Path
from typing import Any

from mcss_gate.integrations.agents import agent_named, events
from mcss_gate.integrations.agents.events import AFTER, BEFORE, END, START, Event

APPROVAL = "Start a new session, and trust this folder if it asks. /hooks lists the hooks."
MOMENTS = {
    "UserPromptSubmit": START,
    "PreToolUse": BEFORE,
    "PostToolUse": AFTER,
    "PostToolUseFailure": AFTER,  # a command that fails may have written first
    "Stop": END,
}


def settings_file(project: Path | None) -> Path:
    folder = project / ".claude" if project else events.home_of("CLAUDE_CONFIG_DIR", ".claude")
    return folder / "settings.json"


def hooks(command: str) -> dict[str, Any]:
    return events.nested_hooks(command, MOMENTS, "Write|NotebookEdit|Bash")


def read(payload: dict[str, Any]) -> Event | None:
    if "cursor_version" in payload or "workspace_roots" in payload:
        return agent_named("cursor").read(payload)
    if _is_from_copilot(payload):
        return agent_named("copilot").read(payload)
    event = events.read_usual(payload, "claude", MOMENTS)
    # The transcript is that of the main agent, whose model a subagent need not share.
    return event._replace(transcript=None) if event and "agent_id" in payload else event


def _is_from_copilot(payload: dict[str, Any]) -> bool:
    arguments = payload.get("tool_input")
    if isinstance(arguments, dict) and arguments.keys() & {"file_text", "new_str"}:
        return "permission_mode" not in payload
    return "permission_mode" not in payload and bool(payload.keys() & {"timestamp", "tool_result"})
