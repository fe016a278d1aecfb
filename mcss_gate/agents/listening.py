"""Entering in the ledger what a model was shown and what it said, in the order that it happened."""

import json
import os
import time
from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from mcss_gate.agents import agent_named, events
from mcss_gate.agents.events import Event, Message
from mcss_gate.agents.ledger import Writer
from mcss_gate.agents.log import log
from mcss_gate.agents.session import Session
from mcss_gate.agents.worktree import size_of
from mcss_gate.authors import UNKNOWN
from mcss_gate.receipts.fingerprints import WINDOW
from mcss_gate.receipts.shown import windows_shown
from mcss_gate.shapes import field, strings_in
from mcss_gate.toolcalls.writes import calls_in

_MOST_LINE_BYTES = 1 << 18
_MOST_LINES_BEFORE_A_MESSAGE = 40
_FORK_SECONDS = 1
_MOST_CHARACTERS = 4_000_000
# A long text is read in pieces, which bounds the memory. They overlap by more than a window.
_PIECE, _OVERLAP = 100_000, 2000


class Listener:
    def __init__(self, event: Event, session: Session) -> None:
        self._event = event
        self._state = session.state
        self._ledger = session.ledger

    def writer(self, subagent: str | None = None, model: str | None = None) -> Writer:
        """The event's own, unless another is named."""
        event = self._event
        if subagent is None:
            subagent, model = event.subagent, event.model
        model = model or self._state.models.get(subagent)
        if event.model and model == event.model.partition("[")[0] and subagent == event.subagent:
            model = event.model  # a transcript leaves out a suffix such as [1m]
        return f"{event.agent} {model or UNKNOWN}"

    def catch_up(self, deadline: float) -> bool:
        """Hear what has happened since the last hook. False if the time did not suffice."""
        event, state, agent = self._event, self._state, agent_named(self._event.agent)
        for path, subagent, end in agent.transcripts(event, state.transcripts):
            state.transcripts.setdefault(path, (subagent, end, 0, 0))
        self.hear(event.earlier)
        self._await_transcript()
        if state.transcripts:
            from mcss_gate.agents.transcripts import model_in, new_entries

            for entry, subagent in new_entries(state):
                if time.monotonic() > deadline:
                    return False
                state.models[subagent] = model_in(entry) or state.models.get(subagent)
                self.hear(agent.messages(entry), subagent)
        state.models[event.subagent] = event.model or state.models.get(event.subagent)
        return True

    def _await_transcript(self) -> None:
        """A fork's past reaches the disk a moment late, and a quick model may act before that."""
        path, moment = self._event.transcript, self._event.moment
        if not path or moment not in (events.BEFORE, events.AFTER) or self._has_begun(path):
            return
        folder, own = os.path.split(path)
        may_be_a_fork = os.path.isdir(folder) and any(
            n.endswith(".jsonl") and n != own for n in os.listdir(folder)
        )
        if may_be_a_fork and self._ledger.is_first_time("awaited"):
            deadline = time.monotonic() + _FORK_SECONDS
            while not (size_of(path) and self._has_begun(path)) and time.monotonic() < deadline:
                time.sleep(0.02)

    def _has_begun(self, path: str) -> bool:
        """Whether a transcript has a message. Claude Code may note a call's start before any."""
        if self._event.agent != "claude" or not os.path.isfile(path):
            return os.path.exists(path)
        with suppress(OSError), open(path, "rb") as stream:
            head = enumerate(iter(lambda: stream.readline(_MOST_LINE_BYTES), b""))
            return any(b'"user"' in line or n > _MOST_LINES_BEFORE_A_MESSAGE for n, line in head)
        return True

    def hear(self, messages: Iterable[Message], speaker: str | None = None) -> None:
        """`speaker` is the subagent whose transcript they are from."""
        state = self._state
        for kind, content, subagent, model in messages:
            subagent = speaker if subagent is None else subagent
            if kind == events.REPORTED and subagent:
                state.models[subagent] = state.models.get(subagent) or model
            if kind in (events.SAID, events.REPORTED) or (
                kind == events.NOTIFIED and subagent in state.models
            ):
                self.say(content, self.writer(subagent, model))
            elif kind == events.CALLED:
                self._hear_call(content, self.writer(subagent, model))
            elif kind not in (events.STARTED, events.FINISHED):
                self.see(content)
            elif isinstance(work := content or subagent, str) and work:
                if kind == events.STARTED:
                    state.running[work] = time.time()
                else:
                    state.running.pop(work, None)

    def see(self, content: Any) -> None:
        for windows in self._windows(content):
            self._ledger.see(windows)

    def say(self, content: Any, writer: Writer | None = None) -> None:
        for windows in self._windows(content):
            self._ledger.say(windows, writer or self.writer())

    def _hear_call(self, arguments: Any, writer: Writer) -> None:
        if field(arguments, "modified_by_user"):
            self.say(field(arguments, "ai_proposed_content"), writer)
            self.see(arguments)
            return
        calls = calls_in(arguments)
        self.see([old for call in calls for edit in call.edits for old, _ in edit.replacements])
        words = [edit.new_text for call in calls for edit in call.edits]
        self.say(words or [call.command for call in calls if call.command] or arguments, writer)

    def _windows(self, content: Any) -> Iterator[set[int]]:
        """Of each text that the conversation has not had before."""
        for text in _texts_in(content):
            if not self._ledger.is_first_time(text):
                continue
            if len(text) > _MOST_CHARACTERS:
                log(
                    f"{self._event.agent}: only {_MOST_CHARACTERS:,} characters of a text were read"
                )
            for start in range(0, min(len(text), _MOST_CHARACTERS), _PIECE):
                yield windows_shown(text[start : start + _PIECE + _OVERLAP])


def _texts_in(content: Any) -> Iterator[str]:
    """Also those in a text of JSON, whose escapes would hide them. An image's base64 is none."""
    for text in strings_in(content):
        if text.startswith(("{", "[")):
            with suppress(ValueError, RecursionError):
                yield from _texts_in(json.loads(text))
        if len(text) >= WINDOW and (" " in text or "\n" in text):
            yield text
