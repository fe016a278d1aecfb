"""From an agent's events to receipts for the text that its model wrote."""

import os
import re
import time
from collections.abc import Callable, Iterable
from functools import cached_property

from mcss_gate.integrations.agents import events, worktree
from mcss_gate.integrations.agents.call_files import CallFiles
from mcss_gate.integrations.agents.events import Event
from mcss_gate.integrations.agents.session import Session
from mcss_gate.integrations.agents.shell import read_command, resolve
from mcss_gate.integrations.shapes import strings_in
from mcss_gate.integrations.toolcalls import Call, Edit, heredocs, is_python, read_call
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written, line_hashes, lines_added_to
from mcss_gate.receipts.receipt import Recording, digest
from mcss_gate.receipts.shown import windows_shown

# So that no hook takes long. What is left out is read in a later turn, or when the model reads it.
_MOST_UNSEEN_BYTES = 400_000
_LEAST_COMMAND_TO_HOLD_CODE = 100
_LOOKS_OUTSIDE = re.compile(r"(?i)read|view|grep|search|fetch|bash|shell|^rg$")
_COMMITS = re.compile(r"\bgit\b[^\n|;&]*\bcommit\b")
_CLOCK_SLACK_NS = 2_000_000_000


class Watcher:
    def __init__(self, event: Event, session: Session, keep: Callable[[Recording], None]) -> None:
        self._event = event
        self._session = session
        self._keep = keep

    @cached_property
    def model(self) -> str | None:
        event = self._event
        named = event.model or (event.transcript and events.model_in(event.transcript))
        return named or self._session.get("model")

    def start_turn(self) -> None:
        """What people have written and not committed is theirs, wherever the model puts it."""
        if self._session.take("has-ended"):
            self._session.take("turn")
        self._see_shown()
        self._see_files(worktree.uncommitted_python(self._event.folder), _MOST_UNSEEN_BYTES)

    def before_tool(self) -> None:
        call, folder = self._call()
        paths = [path for edit in call.edits for path in (edit.path, edit.origin) if path]
        paths += read_command(call.command, folder).named if call.command else ()
        if not paths and len(call.command) < _LEAST_COMMAND_TO_HOLD_CODE:
            return
        texts = {path: worktree.python_in(path) or "" for path in paths}
        self._see_files(path for path in texts if texts[path])
        commit = worktree.head_at(folder) if _COMMITS.search(call.command) else None
        try:
            if _COMMITS.search(call.command):
                self._record_ahead(call, folder, texts, commit)
        finally:
            before = {path: line_hashes(text) for path, text in texts.items()}
            state = [before, self._session.seen_count, time.time_ns(), commit]
            self._session.put(self._name_of(call), state)

    def after_tool(self) -> None:
        call, folder = self._call()
        try:
            if call.edits or call.command:
                self._record_call(call, folder)
        finally:
            if call.path and _LOOKS_OUTSIDE.search(self._event.tool):
                self._see_files([call.path], _MOST_UNSEEN_BYTES)
            if call.command or (_LOOKS_OUTSIDE.search(self._event.tool) and not call.edits):
                self._see_shown()

    def record(self, written: Written, folder: str, commit: str | None = None) -> None:
        if written.windows:
            event, commit = self._event, commit or worktree.head_at(folder)
            self._keep(Recording.of(written, event.agent, self.model, event.session, commit))

    def _call(self) -> tuple[Call, str]:
        """With absolute paths, and the folder that it runs in."""
        arguments, folder = self._event.arguments, self._event.folder
        if isinstance(arguments, dict):
            folder = resolve(events.text_in(arguments, "workdir", "dir_path", "cwd") or ".", folder)
        edits, command, path = read_call(arguments)
        edits = [
            Edit(resolve(name, folder), replacements, origin and resolve(origin, folder))
            for name, replacements, origin in edits
        ]
        return Call(edits, command, path and resolve(path, folder)), folder

    def _name_of(self, call: Call) -> str:
        return f"call-{digest(call.command, *(e.path + e.new_text for e in call.edits))}"

    def _record_ahead(
        self, call: Call, folder: str, texts: dict[str, str], commit: str | None
    ) -> None:
        """A command that writes and commits in one go will be over before the next hook."""
        written = Written(self._session.seen())
        for edit in (*heredocs(call.command), *call.edits):
            if is_python(edit.path, edit.new_text):
                earlier = texts.get(resolve(edit.path, folder), "")
                written.add(Passage(edit.new_text), lines_added_to([earlier], edit.new_text))
        self.record(written, folder, commit)

    def _record_call(self, call: Call, folder: str) -> None:
        # Calls run side by side. What another has shown meanwhile may be this one's own work.
        before, count, began, commit = self._session.take(self._name_of(call)) or (
            {},
            None,
            0,
            None,
        )
        files = CallFiles(self._session, count, before)
        for edit in call.edits:
            files.add_edit(edit)
        if call.command:
            command = read_command(call.command, folder)
            paths = command.named
            if len(command.spoken) >= _LEAST_COMMAND_TO_HOLD_CODE:
                paths = [*paths, *worktree.uncommitted_python(folder)]
            since = (began or time.time_ns() - 600 * 10**9) - _CLOCK_SLACK_NS
            for path in dict.fromkeys(paths):
                if path not in files.passages and worktree.changed_at(path) >= since:
                    is_computed = path in command.computed and path in before
                    files.add_from_shell(path, None if is_computed else command.spoken)
        if files.passages:
            try:
                self.record(files.written, os.path.dirname(next(iter(files.passages))), commit)
            finally:
                files.remember()

    def _see_shown(self) -> None:
        texts = strings_in(self._event.shown)
        self._session.see({w for text in texts for w in windows_shown(text[:_MOST_UNSEEN_BYTES])})

    def _see_files(self, paths: Iterable[str], most_bytes: float = float("inf")) -> None:
        read = self._session.get("read") or {}
        for path in paths:
            name, changed = digest(path), worktree.changed_at(path)
            if most_bytes > 0 and read.get(name) != changed and (text := worktree.text_of(path)):
                self._session.see(fingerprints_in(text[: int(min(most_bytes, len(text)))]))
                read[name], most_bytes = changed, most_bytes - len(text)
        self._session.put("read", read)
