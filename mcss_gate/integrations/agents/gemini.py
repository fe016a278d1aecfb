"""Gemini CLI. Only its transcript names the model that a turn uses."""

import os
from pathlib import Path
from typing import Any

from mcss_gate.integrations.agents import events
from mcss_gate.integrations.agents.events import AFTER, BEFORE, END, START, Event

APPROVAL = "Start a new session, and trust this folder if it asks. /hooks lists the hooks."
_MOMENTS = {"BeforeAgent": START, "BeforeTool": BEFORE, "AfterTool": AFTER, "AfterAgent": END}


def settings_file(project: Path | None) -> Path:
    folder = project or Path(os.environ.get("GEMINI_CLI_HOME") or Path.home())
    return folder / ".gemini/settings.json"


def hooks(command: str) -> dict[str, Any]:
    tools = "write_file|replace|run_shell_command"
    return events.nested_hooks(command, _MOMENTS, tools, per_second=1000)


def read(payload: dict[str, Any]) -> Event | None:
    return events.read_usual(payload, "gemini", _MOMENTS)
