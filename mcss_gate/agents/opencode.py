"""OpenCode. It has plugins in place of hooks, and ours starts the command."""

import json
import re
import sqlite3
from collections.abc import Container, Iterable, Iterator
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcss_gate.agents import events
from mcss_gate.agents.conversations import Conversation
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.shapes import field, items

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand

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


def hooks(command: "HookCommand") -> str:
    plugin = Path(__file__).with_name("opencode_plugin.js").read_text("utf-8")
    values = {'"COMMAND"': command.posix, '"WORDS"': command.words}
    return re.sub("|".join(values), lambda found: json.dumps(values[found[0]]), plugin)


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


def conversations(root: Path, since: float) -> Iterator[Conversation]:
    """OpenCode keeps its conversations in a database."""
    file = events.home_of("XDG_DATA_HOME", ".local/share").absolute() / "opencode/opencode.db"
    query = """SELECT session.id, directory, max(message.time_created) AS written_at
        FROM session JOIN message ON message.session_id = session.id
        WHERE parent_id IS NULL AND session.time_updated > :since
        GROUP BY session.id HAVING written_at > :since"""
    with (
        suppress(sqlite3.Error),
        closing(sqlite3.connect(f"{file.as_uri()}?mode=ro", uri=True)) as database,
    ):
        for session, folder, milliseconds in database.execute(
            query, {"since": since * 1000}
        ).fetchall():
            yield Conversation(session, folder, file, milliseconds / 1000)


def transcripts(event: Event, known: Container[str]) -> Iterable[Transcript]:
    """It has none. The plugin sends what is new in the conversation with each event."""
    return ()


def messages(entry: dict[str, Any]) -> Iterable[Message]:
    return ()
