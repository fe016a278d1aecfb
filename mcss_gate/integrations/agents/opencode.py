"""OpenCode. It has plugins in place of hooks, and ours starts the command."""

import json
from pathlib import Path
from typing import Any

from mcss_gate.integrations.agents import events
from mcss_gate.integrations.agents.events import AFTER, BEFORE, END, START, Event

APPROVAL = "Start OpenCode again. It loads the plugin without asking."
_MOMENTS = {
    "chat.message": START,
    "tool.execute.before": BEFORE,
    "tool.execute.after": AFTER,
    "session.idle": END,
}


def settings_file(project: Path | None) -> Path:
    own = events.home_of("XDG_CONFIG_HOME", ".config") / "opencode"
    return (project / ".opencode" if project else own) / "plugins/mcss-gate.js"


def hooks(command: str) -> str:
    plugin = Path(__file__).with_name("opencode_plugin.js").read_text("utf-8")
    return plugin.replace('"COMMAND"', json.dumps(command))


def read(payload: dict[str, Any]) -> Event | None:
    return events.read_usual(payload, "opencode", _MOMENTS)
