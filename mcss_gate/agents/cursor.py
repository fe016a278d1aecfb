"""Cursor. A hook before a tool may answer with a decision. Ours print nothing, and so make none."""

import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcss_gate.agents import events
from mcss_gate.agents.conversations import Conversation, written_since
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.shapes import field, items, strings_in

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand

APPROVAL = "Trust this workspace, and look for the hooks under Settings, Hooks."
NEEDS_THE_TOP = True
LATER_HOOKS = (
    "preToolUse",
    "beforeShellExecution",
    "beforeReadFile",
    "postToolUseFailure",
    "sessionEnd",
)
_INSTALLED = {
    "beforeSubmitPrompt": events.START,
    "preToolUse": events.BEFORE,
    "beforeShellExecution": events.BEFORE,
    "beforeReadFile": events.ASIDE,
    "postToolUse": events.AFTER,
    "postToolUseFailure": events.AFTER,
    "afterFileEdit": events.AFTER,
    "afterShellExecution": events.AFTER,
    "afterTabFileEdit": events.COMPLETION,
    "stop": events.END,
    "sessionEnd": events.CLOSE,
}
# It also calls the hooks of Claude Code's settings, under its own names or under Claude's.
_MOMENTS = _INSTALLED | {"PreToolUse": events.BEFORE, "PostToolUse": events.AFTER}
_MOMENTS |= {"UserPromptSubmit": events.START, "Stop": events.END, "SessionEnd": events.CLOSE}


def settings_file(project: Path | None) -> Path:
    return (project or Path.home()) / ".cursor/hooks.json"


def hooks(command: "HookCommand") -> dict[str, Any]:
    entries = {
        name: [{"command": command.portable, "timeout": events.timeout_at(moment)}]
        for name, moment in _INSTALLED.items()
    }
    entries["preToolUse"][0]["matcher"] = "Write"
    return {"version": 1, "hooks": entries}


def read(payload: dict[str, Any]) -> Event | None:
    event = events.read_usual(payload, "cursor", _MOMENTS)
    if event is None:
        return None
    roots = strings_in(payload.get("workspace_roots"))
    attached = (text_in(each, "file_path", "filePath") for each in items(payload, "attachments"))
    event = event._replace(
        session=text_in(payload, "conversation_id") or event.session,
        folder=text_in(payload, "cwd") or next(roots, event.folder),
        model=None if event.model in ("default", "auto") else event.model,
        arguments=payload if event.arguments is None else event.arguments,
        attached=[path for path in attached if path],
    )
    if event.tool == "Task":
        return events.as_report(event, event.tool)
    shown = [payload.get(name) for name in ("output", "content", "error_message")]
    return events.with_messages(event, Message(events.SHOWN, shown))


def conversations(root: Path, since: float) -> Iterator[Conversation]:
    """Cursor names a workspace only by a folder name that it derives from the path."""
    name = re.sub(r"[^A-Za-z0-9]+", "-", str(root)).strip("-")
    folder = Path.home() / ".cursor/projects" / name / "agent-transcripts"
    for file, written_at in written_since(folder.glob("*/*.jsonl"), since):
        yield Conversation(file.stem, str(root), file, written_at)


def transcripts(event: Event, known: Container[str]) -> Iterator[Transcript]:
    if event.transcript:
        yield event.transcript, "", None


def messages(entry: dict[str, Any]) -> Iterator[Message]:
    """Its transcript lacks the results of tools, so an answer there may be a quotation."""
    if entry.get("role") == "user":
        yield Message(events.SHOWN, field(entry, "message", "content"))
