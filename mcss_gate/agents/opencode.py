"""OpenCode. It has plugins in place of hooks, and ours starts the command."""

import json
from collections.abc import Container, Iterable
from pathlib import Path
from typing import Any

from mcss_gate.agents import events
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.shapes import field, items

APPROVAL = "Start OpenCode again. It loads the plugin without asking."
NEEDS_THE_TOP = False
LATER_HOOKS = ()
_MOMENTS = {
    "chat.message": events.START,
    "tool.execute.before": events.BEFORE,
    "tool.execute.after": events.AFTER,
    "session.idle": events.END,
}
_KINDS = {"shown": events.SHOWN, "said": events.SAID, "called": events.CALLED}


def settings_file(project: Path | None) -> Path:
    own = events.home_of("XDG_CONFIG_HOME", ".config") / "opencode"
    return (project / ".opencode" if project else own) / "plugins/mcss-gate.js"


def hooks(command: str) -> str:
    plugin = Path(__file__).with_name("opencode_plugin.js").read_text("utf-8")
    return plugin.replace('"COMMAND"', json.dumps(command))


def read(payload: dict[str, Any]) -> Event | None:
    event = events.read_usual(payload, "opencode", _MOMENTS)
    if event is None:
        return None
    earlier = [
        Message(
            kind, field(each, "content"), text_in(each, "agent_id") or "", text_in(each, "model")
        )
        for each in items(payload, "earlier")
        if (kind := _KINDS.get(text_in(each, "kind") or ""))
    ]
    if event.tool == "task":
        event = events.as_report(event, text_in(payload, "child_id") or event.tool)
    return event._replace(earlier=earlier)


def transcripts(event: Event, known: Container[str]) -> Iterable[Transcript]:
    """It has none. The plugin sends what is new in the conversation with each event."""
    return ()


def messages(entry: dict[str, Any]) -> Iterable[Message]:
    return ()
