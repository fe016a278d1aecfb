"""What an agent tells a hook, in one shape for all of them."""

import json
import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

START, BEFORE, AFTER, END = "start of turn", "before a tool", "after a tool", "end of turn"
_TRANSCRIPT_TAIL = 1 << 19


class Event(NamedTuple):
    moment: str
    agent: str
    session: str
    folder: str
    model: str | None = None
    transcript: str | None = None
    tool: str = ""
    arguments: Any = None
    shown: Any = None
    """What the model gets to see: the prompt, or the tool's result."""


def text_in(payload: Mapping[str, Any], *names: str) -> str | None:
    return next((v for name in names if isinstance(v := payload.get(name), str) and v), None)


def read_usual(payload: dict[str, Any], agent: str, moments: Mapping[str, str]) -> Event | None:
    """The fields that Claude Code brought in, and most others follow."""
    moment = moments.get(text_in(payload, "hook_event_name") or "")
    if moment is None:
        return None
    results = ("tool_response", "tool_result", "tool_output", "error")
    return Event(
        moment,
        agent,
        text_in(payload, "session_id", "conversation_id") or "",
        text_in(payload, "cwd") or os.getcwd(),
        text_in(payload, "model"),
        text_in(payload, "transcript_path"),
        text_in(payload, "tool_name") or "",
        payload.get("tool_input"),
        [payload.get(name) for name in (("prompt",) if moment == START else results)],
    )


def nested_hooks(
    command: str, moments: Mapping[str, str], tools: str | None = None, per_second: int = 1
) -> dict[str, Any]:
    """The usual shape of settings. `tools` are those that need a hook before they run."""

    def entry(moment: str) -> dict[str, Any]:
        hook = {"type": "command", "command": command, "timeout": timeout_at(moment) * per_second}
        return ({"matcher": tools} if tools and moment == BEFORE else {}) | {"hooks": [hook]}

    return {"hooks": {name: [entry(moment)] for name, moment in moments.items()}}


def timeout_at(moment: str) -> int:
    return 60 if moment == END else 10


def home_of(variable: str, usual: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / usual)


def model_in(transcript: str) -> str | None:
    """The last that answered."""
    try:
        with open(transcript, "rb") as stream:
            stream.seek(max(os.fstat(stream.fileno()).st_size - _TRANSCRIPT_TAIL, 0))
            lines = stream.read().split(b"\n")
    except (OSError, ValueError):
        return None
    for line in (line for line in reversed(lines) if b'odel"' in line):
        try:  # one field a line, where the transcript is one indented document
            entry = json.loads(b"{%s}" % line.rstrip(b",\r") if re.match(rb' +"', line) else line)
        except ValueError:
            continue
        for part in _parts_of(entry):
            name = text_in(part, "model", "newModel", "selectedModel")
            if name and not name.startswith("<"):  # such as <synthetic>
                return name
    return None


def _parts_of(entry: Any) -> list[dict[str, Any]]:
    if not isinstance(entry, dict):
        return []
    messages = entry.get("messages")
    inner = [entry.get(name) for name in ("message", "data", "payload")]
    inner += reversed(messages) if isinstance(messages, list) else ()
    return [part for part in (entry, *inner) if isinstance(part, dict)]
