"""GitHub Copilot's CLI. Its events carry neither their own name nor the model's."""

import os
from pathlib import Path
from typing import Any

from mcss_gate.integrations.agents import claude, events
from mcss_gate.integrations.agents.events import AFTER, BEFORE, END, START, Event

APPROVAL = "Start a new session, and trust this folder if it asks."
_MOMENTS = {
    "userPromptSubmitted": START,
    "preToolUse": BEFORE,
    "postToolUse": AFTER,
    "agentStop": END,
}


def settings_file(project: Path | None) -> Path:
    return (project / ".github" if project else _home()) / "hooks/mcss-gate.json"


def hooks(command: str) -> dict[str, Any]:
    entries = {
        name: [{"type": "command", "bash": command, "timeoutSec": events.timeout_at(moment)}]
        for name, moment in _MOMENTS.items()
    }
    return {"version": 1, "hooks": entries}


def read(payload: dict[str, Any]) -> Event | None:
    event = events.read_usual(payload, "copilot", claude.MOMENTS) or _read_own(payload)
    if event is None or event.transcript:
        return event
    transcript = _home() / "session-state" / os.path.basename(event.session) / "events.jsonl"
    return event._replace(transcript=str(transcript))


def _read_own(payload: dict[str, Any]) -> Event | None:
    if "toolName" in payload:
        moment = AFTER if "toolResult" in payload else BEFORE
    elif "prompt" in payload:
        moment = START
    elif payload.keys() & {"stopReason", "transcriptPath"}:
        moment = END
    else:
        return None
    return Event(
        moment,
        "copilot",
        events.text_in(payload, "sessionId") or "",
        events.text_in(payload, "cwd") or os.getcwd(),
        events.text_in(payload, "model"),
        events.text_in(payload, "transcriptPath"),
        events.text_in(payload, "toolName") or "",
        payload.get("toolArgs"),
        [payload.get("prompt"), payload.get("toolResult")],
    )


def _home() -> Path:
    return events.home_of("COPILOT_HOME", ".copilot")
