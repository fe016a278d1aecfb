"""GitHub Copilot's CLI. Its events carry neither their own name nor the model's."""

import os
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcss_gate.agents import claude, events
from mcss_gate.agents.conversations import Conversation, first_entries, written_since
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.shapes import field, items, kind_of, strings_in

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand

APPROVAL = "Start a new session, and trust this folder if it asks."
NEEDS_THE_TOP = False
LATER_HOOKS = ("postToolUseFailure",)
_MOMENTS = {
    "userPromptSubmitted": events.START,
    "preToolUse": events.BEFORE,
    "postToolUse": events.AFTER,
    "postToolUseFailure": events.AFTER,
    "agentStop": events.END,
}
# Its sessions "end" with each turn, while work goes on in the background.
_BORROWED = {name: moment for name, moment in claude.MOMENTS.items() if moment != events.CLOSE}
_SHELL_STATUS = r"<[^<>\n]{0,80}shellId: ([\w-]+)[^<>\n]*>"


def settings_file(project: Path | None) -> Path:
    return (project / ".github" if project else _home()) / "hooks/mcss-gate.json"


def hooks(command: "HookCommand") -> dict[str, Any]:
    hook = {"type": "command", "bash": command.posix, "powershell": command.powershell}
    entries = {
        name: [hook | {"timeoutSec": events.timeout_at(moment)}]
        for name, moment in _MOMENTS.items()
    }
    return {"version": 1, "hooks": entries}


def read(payload: dict[str, Any]) -> Event | None:
    event = events.read_usual(payload, "copilot", _BORROWED) or _read_own(payload)
    if event is None:
        return None
    if parent := text_in(payload, "parentAgentId", "parent_agent_id"):
        subagent = text_in(payload, "agentId", "agent_id") or event.session
        event = event._replace(session=parent, subagent=subagent)
    if event.tool in ("task", "read_agent"):
        event = events.as_report(event, text_in(event.arguments, "agent_id") or event.tool)
    elif event.moment == events.AFTER:
        event = events.with_messages(event, *_shells(event.messages[0].content))
    usual = _home() / "session-state" / os.path.basename(event.session) / "events.jsonl"
    return event._replace(transcript=event.transcript or str(usual))


def conversations(root: Path, since: float) -> Iterator[Conversation]:
    for file, written_at in written_since(_home().glob("session-state/*/events.jsonl"), since):
        entries = {kind_of(entry): entry for entry in first_entries(file)}
        folder = text_in(field(entries, "session.start", "data", "context"), "cwd")
        if folder and entries.keys() & {"user.message", "assistant.message"}:
            yield Conversation(file.parent.name, folder, file, written_at)


def transcripts(event: Event, known: Container[str]) -> Iterator[Transcript]:
    """Subagents write in their conversation's."""
    if event.transcript:
        yield event.transcript, "", None


def messages(entry: dict[str, Any]) -> Iterator[Message]:
    kind, data = kind_of(entry), entry.get("data")
    if kind == "assistant.message":
        yield Message(events.SAID, field(data, "content"))
        for call in items(data, "toolRequests"):
            yield Message(events.CALLED, field(call, "arguments"))
    elif kind == "tool.execution_complete":
        result = [field(data, "result", "content"), field(data, "error")]
        yield Message(events.SHOWN, result)
        yield from _shells(result)
    elif kind in ("user.message", "system.message", "system.notification", "skill.invoked"):
        parts = ("content", "transformedContent", "attachments")
        yield Message(events.SHOWN, [field(data, part) for part in parts])
        if kind_of(field(data, "kind")).startswith("shell_"):
            yield Message(events.FINISHED, f"shell {field(data, 'kind', 'shellId')}")
    elif kind == "subagent.started":
        yield Message(events.STARTED, None)
    elif kind in ("subagent.completed", "subagent.failed"):
        yield Message(events.FINISHED, None)


def _read_own(payload: dict[str, Any]) -> Event | None:
    if "toolName" in payload:
        moment = events.AFTER if payload.keys() & {"toolResult", "error"} else events.BEFORE
    elif "prompt" in payload:
        moment = events.START
    elif payload.keys() & {"stopReason", "transcriptPath"}:
        moment = events.END
    else:
        return None
    return Event(
        moment,
        "copilot",
        text_in(payload, "sessionId") or "",
        text_in(payload, "cwd") or os.getcwd(),
        text_in(payload, "model"),
        text_in(payload, "transcriptPath"),
        text_in(payload, "toolName") or "",
        payload.get("toolArgs"),
        [Message(events.SHOWN, [payload.get(name) for name in ("prompt", "toolResult", "error")])],
        has_failed="error" in payload and "toolResult" not in payload,
    )


def _shells(result: Any) -> Iterator[Message]:
    """A shell tool's result ends with a tag that tells whether its command goes on."""
    for text in strings_in(result):
        for tag in re.finditer(_SHELL_STATUS, text[-1000:]) if "shellId" in text else ():
            goes_on = "background" in tag[0] or "running" in tag[0]
            yield Message(events.STARTED if goes_on else events.FINISHED, f"shell {tag[1]}")


def _home() -> Path:
    return events.home_of("COPILOT_HOME", ".copilot")
