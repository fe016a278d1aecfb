"""Claude Code. Copilot and Cursor run the hooks of its settings too."""

import os
import re
from collections.abc import Container, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcss_gate.agents import agent_named, events
from mcss_gate.agents.conversations import Conversation, first_entries, written_since
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.shapes import field, items, kind_of

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand

APPROVAL = "Start a new session, and trust this folder if it asks. /hooks lists the hooks."
NEEDS_THE_TOP = True
LATER_HOOKS = ("SessionEnd",)
_INSTALLED = {
    "UserPromptSubmit": events.START,
    "PreToolUse": events.BEFORE,
    "PostToolUse": events.AFTER,
    "PostToolUseFailure": events.AFTER,  # a command that fails may have written first
    "Stop": events.END,
    "SessionEnd": events.CLOSE,
}
MOMENTS = _INSTALLED | {"SubagentStop": events.ASIDE}
_OVER = ("completed", "failed", "killed", "stopped", "cancelled")
# These are large, and hold only the agent's own words: its prompt, and what it has on offer.
_OWN_ATTACHMENTS = ("prompt_snapshot", "skill_listing", "agent_listing_delta")


def settings_file(project: Path | None) -> Path:
    folder = project / ".claude" if project else events.home_of("CLAUDE_CONFIG_DIR", ".claude")
    return folder / "settings.json"


def hooks(command: "HookCommand") -> dict[str, Any]:
    return events.nested_hooks(command.portable, _INSTALLED, "Write|NotebookEdit|Bash|PowerShell")


def read(payload: dict[str, Any]) -> Event | None:
    if "cursor_version" in payload or "workspace_roots" in payload:
        return agent_named("cursor").read(payload)
    if _is_from_copilot(payload):
        return agent_named("copilot").read(payload)
    event = events.read_usual(payload, "claude", MOMENTS)
    if event is None:
        return None
    result = payload.get("tool_response")
    if event.moment == events.START:
        return event._replace(messages=list(_prompt(payload.get("prompt"))))
    if event.moment == events.END and "background_tasks" in payload:
        tasks = [t for t in items(payload, "background_tasks") if field(t, "status") not in _OVER]
        subagents = (text_in(task, "id") for task in tasks if kind_of(task) == "subagent")
        event = events.with_messages(event, *(Message(events.REPORTED, "", s) for s in subagents))
        return event._replace(running=[str(field(task, "id")) for task in tasks])
    if event.tool in ("Agent", "Task") and "tool_response" in payload:
        subagent = text_in(result, "agentId") or event.tool
        event = events.as_report(event, subagent, text_in(result, "resolvedModel"))
        kind = events.STARTED if field(result, "isAsync") else events.FINISHED
        return events.with_messages(event, Message(kind, subagent))
    if event.tool == "TaskOutput" and field(result, "task", "task_type") == "local_agent":
        return events.as_report(event, text_in(field(result, "task"), "task_id") or event.tool)
    if task := text_in(result, "backgroundTaskId"):
        return events.with_messages(event, Message(events.STARTED, task))
    original = None if event.tool == "NotebookEdit" else text_in(result, "originalFile")
    return event._replace(is_amended=field(result, "userModified") is True, original=original)


def conversations(root: Path, since: float) -> Iterator[Conversation]:
    files = settings_file(None).parent.glob("projects/*/*.jsonl")
    for file, written_at in written_since(files, since):
        folders = (text_in(entry, "cwd") for entry in first_entries(file) if _is_a_turn(entry))
        if folder := next(filter(None, folders), None):
            yield Conversation(file.stem, folder, file, written_at)


def _is_a_turn(entry: dict[str, Any]) -> bool:
    """A local command such as /hooks is saved too, although it runs no model and no hook."""
    content = field(entry, "message", "content")
    is_local = isinstance(content, str) and content.startswith(("<command-", "<local-", "<bash-"))
    return kind_of(entry) in ("user", "assistant") and not (is_local or entry.get("isMeta"))


def transcripts(event: Event, known: Container[str]) -> Iterator[Transcript]:
    if event.transcript:
        yield event.transcript, "", None
        for path in events.logs_below(f"{event.transcript.removesuffix('.jsonl')}/subagents"):
            yield path, os.path.basename(path).removeprefix("agent-").removesuffix(".jsonl"), None


def messages(entry: dict[str, Any]) -> Iterator[Message]:
    kind, content = kind_of(entry), field(entry, "message", "content")
    if (
        kind == "attachment"
        and kind_of(attachment := entry.get("attachment")) not in _OWN_ATTACHMENTS
    ):
        yield from _prompt(field(attachment, "prompt"))
        yield Message(events.SHOWN, attachment)
    elif kind == "system":
        yield Message(events.SHOWN, entry.get("content"))
    for part in content if isinstance(content, list) else [{"text": content}]:
        if kind == "assistant":
            yield Message(events.SAID, field(part, "text"))
            yield Message(events.CALLED, field(part, "input"))
        elif kind == "user":
            yield from _prompt(field(part, "text"))
            yield Message(events.SHOWN, [field(part, "content"), field(part, "source")])


def _prompt(text: Any) -> Iterator[Message]:
    """The end of a background task comes as a prompt, with a subagent's report in it as XML."""
    if isinstance(text, str) and text.startswith("<task-notification>"):
        for notification in text.split("</task-notification>"):
            if task := re.search(r"<task-id>([^<]+)", notification):
                report = notification.partition("<result>")[2].rpartition("</result>")[0]
                report = report.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&")
                yield Message(events.NOTIFIED, report, task[1])
                yield Message(events.FINISHED, task[1])
    yield Message(events.SHOWN, text)


def _is_from_copilot(payload: dict[str, Any]) -> bool:
    arguments = payload.get("tool_input")
    if isinstance(arguments, dict) and arguments.keys() & {"file_text", "new_str"}:
        return "permission_mode" not in payload
    return "permission_mode" not in payload and bool(payload.keys() & {"timestamp", "tool_result"})
