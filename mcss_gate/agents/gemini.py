"""Gemini CLI. Only its transcripts name the model that a turn or a subagent uses."""

import os
import re
from collections.abc import Container, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mcss_gate.agents import events
from mcss_gate.agents.conversations import Conversation, first_entries, written_since
from mcss_gate.agents.events import Event, Message, Transcript, text_in
from mcss_gate.shapes import field, items, kind_of, strings_in

if TYPE_CHECKING:
    from mcss_gate.agents.commands import HookCommand

APPROVAL = "Start a new session, and trust this folder if it asks. /hooks lists the hooks."
NEEDS_THE_TOP = True
LATER_HOOKS = ("SessionEnd",)
_MOMENTS = {
    "BeforeAgent": events.START,
    "BeforeTool": events.BEFORE,
    "AfterTool": events.AFTER,
    "AfterAgent": events.END,
    "SessionEnd": events.CLOSE,
}
# Any other may be a third party's remote agent. A local one has a transcript.
_OWN_SUBAGENTS = ("generalist", "codebase_investigator")
_BACKGROUND = r"(?:\(PID:|(?m:^)Background PIDs:) ([\d, ]+)"
_VARIABLES = {
    "": ("MCSS_GATE_RECEIPTS", "MCSS_GATE_DEBUG", "XDG_DATA_HOME"),
    "--service": ("MCSS_GATE_RECORDER_TOKEN", "MCSS_GATE_TOKEN"),
    "--mark": ("MCSS_GATE_KEYRING", "XDG_CONFIG_HOME"),
}


def settings_file(project: Path | None) -> Path:
    folder = project or Path(os.environ.get("GEMINI_CLI_HOME") or Path.home())
    return folder / ".gemini/settings.json"


def hooks(command: "HookCommand") -> dict[str, Any]:
    """In GitHub Actions, Gemini gives a hook only the variables that its settings name."""
    names = (name for option in ("", *command.words) for name in _VARIABLES.get(option, ()))
    variables = {name: f"${{{name}:-}}" for name in names}
    tools = "write_file|replace|run_shell_command"
    return events.nested_hooks(command.portable, _MOMENTS, tools, per_second=1000, env=variables)


def read(payload: dict[str, Any]) -> Event | None:
    for names in _VARIABLES.values():
        for name in names:
            if os.environ.get(name) == f"${{{name}:-}}":  # an older Gemini does not fill it in
                del os.environ[name]
    event = events.read_usual(payload, "gemini", _MOMENTS)
    if event is None:
        return None
    result = payload.get("tool_response")
    is_delegated = event.tool in ("invoke_agent", "delegate_to_agent")
    if (text_in(event.arguments, "agent_name") if is_delegated else event.tool) in _OWN_SUBAGENTS:
        return events.as_report(event, "")
    if event.tool == "run_shell_command":
        found = re.findall(_BACKGROUND, "\n".join(strings_in(field(result, "llmContent"))))
        processes = re.findall(r"\d{1,9}", " ".join(found))
        return events.with_messages(
            event, *(Message(events.STARTED, f"pid {n}") for n in processes)
        )
    by_user = field(result, "returnDisplay", "diffStat", "user_added_chars")
    return event._replace(is_amended=bool(field(event.arguments, "modified_by_user") or by_user))


def conversations(root: Path, since: float) -> Iterator[Conversation]:
    files = settings_file(None).parent.glob("tmp/*/chats/session-*.jsonl")
    for file, written_at in written_since(files, since):
        entries = list(first_entries(file))
        if any(message.kind == events.SAID for entry in entries for message in messages(entry)):
            with suppress(OSError):
                folder = os.fsdecode((file.parents[1] / ".project_root").read_bytes()).strip()
                yield Conversation(text_in(entries[0], "sessionId") or "", folder, file, written_at)


def transcripts(event: Event, known: Container[str]) -> Iterator[Transcript]:
    """Its events name no subagent. One runs in its caller's place, so the last to speak acts."""
    if event.transcript:
        subagents = os.path.join(os.path.dirname(event.transcript), os.path.basename(event.session))
        yield from ((path, "", None) for path in (event.transcript, *events.logs_below(subagents)))


def messages(entry: dict[str, Any]) -> Iterator[Message]:
    for message in items(entry, "$set", "messages") or items(entry, "messages") or [entry]:
        if kind_of(message) == "user":
            yield Message(events.SHOWN, field(message, "content"))
        elif kind_of(message) == "gemini":
            model = text_in(message, "model")
            yield Message(events.SAID, field(message, "content"), model=model)
            for call in items(message, "toolCalls"):
                yield Message(events.CALLED, field(call, "args"), model=model)
                yield Message(events.SHOWN, field(call, "result"))
