"""OpenAI's Codex. It tells of a command's end only if the model waits for that."""

import json
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcss_gate.agents import events
from mcss_gate.agents.conversations import Conversation, first_entries, written_since
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.receipts.receipt import digest
from mcss_gate.shapes import field, kind_of, strings_in

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand

APPROVAL = "Open /hooks in Codex and trust the new hooks. Until then it skips them in silence."
NEEDS_THE_TOP = False
LATER_HOOKS = ("SubagentStart", "SubagentStop", "SessionEnd")
_MOMENTS = {
    "UserPromptSubmit": events.START,
    "PreToolUse": events.BEFORE,
    "PostToolUse": events.AFTER,
    "Stop": events.END,
    "SubagentStart": events.ASIDE,
    "SubagentStop": events.ASIDE,
    "SessionEnd": events.CLOSE,
}
_MOST_FORKS = 100
_STILL_RUNS = ("Process running", "Script running")


def settings_file(project: Path | None) -> Path:
    """Always the user's: Codex passes over a project's file unless that is trusted too."""
    return events.home_of("CODEX_HOME", ".codex") / "hooks.json"


def hooks(command: "HookCommand") -> dict[str, Any]:
    return events.nested_hooks(command.posix, _MOMENTS, commandWindows=command.powershell)


def read(payload: dict[str, Any]) -> Event | None:
    event = events.read_usual(payload, "codex", _MOMENTS)
    if event is None:
        return None
    if event.tool == "Bash":
        call = text_in(payload, "tool_use_id") or digest(repr(event.arguments))
        kind = events.STARTED if event.moment == events.BEFORE else events.FINISHED
        return events.with_messages(event, Message(kind, call))
    if event.tool == "wait_agent":
        return events.as_report(event, event.tool)
    return event._replace(transcript=text_in(payload, "agent_transcript_path") or event.transcript)


def conversations(root: Path, since: float) -> Iterator[Conversation]:
    files = settings_file(None).parent.glob("sessions/*/*/*/*.jsonl")
    for file, written_at in written_since(files, since):
        header = field(next(first_entries(file), None), "payload")
        if (folder := text_in(header, "cwd")) and not field(header, "source", "subagent"):
            yield Conversation(text_in(header, "id") or "", folder, file, written_at)


def transcripts(event: Event, known: Container[str]) -> Iterator[Transcript]:
    """A fork's transcript does not repeat the old conversation, but points to its start."""
    path, end = event.transcript, None
    for _ in range(_MOST_FORKS):
        if path is None or path in known:
            return
        yield path, event.subagent, end
        path, end = _forked_from(path)


def messages(entry: dict[str, Any]) -> Iterator[Message]:
    item = entry.get("payload")
    kind = kind_of(item)
    if kind_of(entry) == "event_msg":
        if kind in ("task_complete", "turn_aborted"):
            yield Message(events.FINISHED, None)
        elif kind == "exec_command_end" or kind_of(field(item, "item")) == "CommandExecution":
            yield Message(events.FINISHED, field(item, "call_id") or field(item, "item", "id"))
    elif kind_of(entry) == "compacted":
        yield Message(events.SHOWN, field(item, "message"))
    elif kind_of(entry) != "response_item" or kind == "reasoning":
        return
    elif kind.endswith("_call"):
        yield Message(events.CALLED, field(item, "arguments") or field(item, "input"))
    elif kind.endswith("_output"):
        output = field(item, "output")
        yield Message(events.SHOWN, output)
        head = next((text for text in strings_in(output) if "\n" in text), "").partition("Output:")
        if not any(sign in head[0] for sign in _STILL_RUNS):  # such as one that was refused
            yield Message(events.FINISHED, text_in(item, "call_id") or kind)
    else:
        is_own = field(item, "role") == "assistant"
        yield Message(events.SAID if is_own else events.SHOWN, field(item, "content"))


def _forked_from(path: str) -> tuple[str | None, int | None]:
    with suppress(OSError, ValueError, IndexError), open(path, "rb") as stream:
        base = field(json.loads(stream.readline(1 << 20)), "payload", "history_base")
        if thread := text_in(base, "thread_id"):
            home, end = Path(path).parents[4], field(base, "end_byte_offset")
            for pattern in ("sessions/*/*/*", "archived_sessions"):
                for found in home.glob(f"{pattern}/*{thread}*.jsonl"):
                    return str(found), end if isinstance(end, int) else None
    return None, None
