"""What an agent tells a hook, or writes in its transcript, in one shape for all of them."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

START, BEFORE, AFTER, END = "start of turn", "before a tool", "after a tool", "end of turn"
CLOSE, COMPLETION, ASIDE = "end of conversation", "inline completion", "between tools"

SHOWN, SAID = "text that the model got to see", "text that it wrote"
CALLED, REPORTED = "the arguments of its call", "what a subagent gave back"
NOTIFIED = "what a background task gave back, which may be a subagent or a command"
STARTED, FINISHED = "the id of work that began in the background", "the id of work that ended"


class Message(NamedTuple):
    kind: str
    content: Any
    subagent: str | None = None
    """Whose it is, where the event or the transcript does not tell."""
    model: str | None = None


Transcript = tuple[str, str, int | None]
"""A file, the subagent whose it is or "", and how many of its bytes count if not all."""


class Event(NamedTuple):
    moment: str
    agent: str
    session: str
    """A subagent shares its conversation's."""
    folder: str
    model: str | None = None
    transcript: str | None = None
    tool: str = ""
    arguments: Any = None
    messages: Sequence[Message] = ()
    """The prompt, the tool's result or the last answer."""
    subagent: str = ""
    earlier: Sequence[Message] = ()
    """What happened since the last event, from an agent that has no transcript."""
    attached: Sequence[str] = ()
    """The paths of files that the model is given."""
    is_amended: bool = False
    """Whether a person changed the call before it ran."""
    original: str | None = None
    """The file before the call's edit, where the agent tells that."""
    running: Sequence[str] | None = None
    """The ids of all work in the background, from an agent that lists it."""
    has_failed: bool = False


def text_in(payload: Any, *names: str) -> str | None:
    values = map(payload.get, names) if isinstance(payload, dict) else ()
    return next((value for value in values if isinstance(value, str) and value), None)


def read_usual(payload: dict[str, Any], agent: str, moments: Mapping[str, str]) -> Event | None:
    """The fields that Claude Code brought in, and most others follow."""
    name = text_in(payload, "hook_event_name") or ""
    if name not in moments:
        return None
    results = ("tool_response", "tool_result", "tool_output", "error")
    messages = [
        Message(
            SHOWN, [payload.get(n) for n in (["prompt"] if moments[name] == START else results)]
        ),
        Message(SAID, text_in(payload, "last_assistant_message", "prompt_response")),
    ]
    subagent = text_in(payload, "agent_id") or ""
    return Event(
        moments[name],
        agent,
        text_in(payload, "session_id", "conversation_id") or "",
        text_in(payload, "cwd") or os.getcwd(),
        text_in(payload, "model"),
        text_in(payload, "transcript_path"),
        text_in(payload, "tool_name") or "",
        payload.get("tool_input"),
        messages + [Message(FINISHED, subagent)] * (name == "SubagentStop"),
        subagent,
        has_failed=name.endswith("Failure"),
    )


def as_report(event: Event, subagent: str, model: str | None = None) -> Event:
    """The event of an agent's own tool for subagents, whose result is a model's text."""
    messages = [
        Message(REPORTED, each.content, subagent, model) if each.kind == SHOWN else each
        for each in event.messages
    ]
    return event._replace(messages=messages)


def with_messages(event: Event, *messages: Message) -> Event:
    return event._replace(messages=[*event.messages, *messages])


def nested_hooks(
    command: str,
    moments: Mapping[str, str],
    tools: str | None = None,
    per_second: int = 1,
    **more: Any,
) -> dict[str, Any]:
    """The usual shape of settings. `tools` are those that need a hook before they run."""

    def entry(moment: str) -> dict[str, Any]:
        hook = {"type": "command", "command": command, "timeout": timeout_at(moment) * per_second}
        return ({"matcher": tools} if tools and moment == BEFORE else {}) | {"hooks": [hook | more]}

    return {"hooks": {name: [entry(moment)] for name, moment in moments.items()}}


def timeout_at(moment: str) -> int:
    return {BEFORE: 30, AFTER: 30, END: 60, CLOSE: 3}.get(moment, 10)


def home_of(variable: str, usual: str) -> Path:
    return Path(os.environ.get(variable) or Path.home() / usual)


def logs_below(folder: str) -> list[str]:
    files = (os.path.join(up, name) for up, _, names in os.walk(folder) for name in names)
    return [file for file in files if file.endswith(".jsonl")]
