"""From an agent's events to receipts for the text that its model wrote.

A command also fetches, copies and formats, and a person may save a file while it runs. So a line
counts only if the model has said it, in this call or an earlier one, and had not seen it before.
"""

import os
import re
import time
from collections.abc import Callable, Iterable
from functools import cached_property

from mcss_gate.filetypes import has_python_suffix
from mcss_gate.integrations.agents import events, worktree
from mcss_gate.integrations.agents.call_files import CallFiles
from mcss_gate.integrations.agents.events import Event
from mcss_gate.integrations.agents.session import Session
from mcss_gate.integrations.agents.shell import Command, read_command, resolve
from mcss_gate.integrations.shapes import strings_in
from mcss_gate.integrations.toolcalls import Call, Edit, python_in_call, read_call
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.receipt import Recording, digest
from mcss_gate.receipts.shown import windows_shown
from mcss_gate.source.lines import line_hashes, lines_added_to

# So that no hook takes long. What is left out is read in a later turn, or when the model reads it.
_MOST_BYTES = 400_000
_MOST_FILES = 50
# What these give back is a model's own text.
_GIVES_OWN_WORDS = re.compile(r"(?i)task|agent|todo|plan")
_MAY_COMMIT = re.compile(r"\b(?:git|jj)\b")
_MENTION = re.compile(r"""@("[^"\n]+"|[^\s"'#,;]+)""")
_CLOCK_SLACK_NS = 2 * 10**9
_WITHOUT_A_START_NS = 600 * 10**9


class Watcher:
    def __init__(self, event: Event, session: Session, keep: Callable[[Recording], None]) -> None:
        self._event = event
        self._session = session
        self._state = session.state
        self._keep = keep

    @cached_property
    def model(self) -> str | None:
        event = self._event
        named = event.model or (event.transcript and events.model_in(event.transcript))
        return named or self._state.model

    def start_turn(self) -> None:
        """What people have written and not committed is theirs, wherever the model puts it."""
        folder = self._event.folder
        if self._state.turn_has_ended:
            self._state.turn, self._state.turn_has_ended = {}, False
        self._state.heads = {}
        self._head_at(folder)
        self._state.swept_ns = time.time_ns()
        self._see_shown()
        names = [name for text in strings_in(self._event.shown) for name in _MENTION.findall(text)]
        self._see_files(resolve(name.rstrip(".:?!)"), folder) for name in names[:_MOST_FILES])
        self._see_files(worktree.uncommitted_python(folder))

    def before_tool(self) -> None:
        call, command = self._call
        paths = [path for edit in call.edits for path in (edit.path, edit.origin) if path]
        texts = {path: worktree.python_in(path) or "" for path in (*paths, *command.named)}
        self._see_files(path for path in texts if texts[path] and path not in command.scripts)
        self._say([edit.new_text for edit in call.edits] + command.spoken)
        if texts:
            self._state.before_call[self._name] = {p: line_hashes(t) for p, t in texts.items()}
        if call.command:
            self._head_at(self._folder)
            if _MAY_COMMIT.search(call.command):
                self._record_ahead(texts)

    def after_tool(self) -> None:
        call, command = self._call
        files = CallFiles(self._session, self._state.before_call.pop(self._name, {}))
        is_read = bool(call.path) and len(self._words) < 200
        try:
            if not is_read and not (
                call.edits and all(has_python_suffix(e.path) for e in call.edits)
            ):
                self._say([e.new_text for e in call.edits] or command.spoken or [self._words])
            for edit in call.edits:
                files.add_edit(edit)
            if call.command or not (call.edits or is_read):
                self._sweep(files, [*command.named, *filter(None, [call.path])])
            self._record_files(files)
        finally:
            if is_read and call.path:
                self._see_files([call.path])
            if (call.command or not call.edits) and not _GIVES_OWN_WORDS.search(self._event.tool):
                self._see_shown()

    def end_turn(self) -> None:
        """A command in the background may have written since its own hook."""
        files = CallFiles(self._session, {})
        self._sweep(files, [])
        self._record_files(files)

    def record(self, written: Written, folder: str) -> None:
        if written.windows:
            event, commit = self._event, self._head_at(folder)
            self._keep(Recording.of(written, event.agent, self.model, event.session, commit))

    @cached_property
    def _folder(self) -> str:
        arguments = self._event.arguments if isinstance(self._event.arguments, dict) else {}
        own = events.text_in(arguments, "workdir", "dir_path", "cwd")
        return resolve(own or ".", self._event.folder)

    @cached_property
    def _call(self) -> tuple[Call, Command]:
        """With absolute paths."""
        (edits, command, path), folder = read_call(self._event.arguments), self._folder
        edits = [
            Edit(resolve(name, folder), replacements, origin and resolve(origin, folder))
            for name, replacements, origin in edits
        ]
        read = read_command(command, folder) if command else Command([], [], [])
        return Call(edits, command, path and resolve(path, folder)), read

    @cached_property
    def _words(self) -> str:
        call = self._call[0]
        return "\n".join(
            each for each in strings_in(self._event.arguments) if not call.path or "\n" in each
        )

    @property
    def _name(self) -> str:
        call = self._call[0]
        return digest(call.command, *(e.path + e.new_text for e in call.edits))

    def _head_at(self, folder: str) -> str | None:
        """As it was when the turn first came there. Later it may hold the turn's own work."""
        heads, root = self._state.heads, worktree.root_of(folder)
        if root is not None and root not in heads:
            heads[root] = worktree.head_at(root)
        return heads.get(root or "")

    def _record_ahead(self, texts: dict[str, str]) -> None:
        """A command that writes and commits in one go will be over before the next hook."""
        written = Written(self._session.known())
        for path, old, new in python_in_call(self._call[0]):
            earlier = texts.get(resolve(path, self._folder), "") if path else ""
            written.add(Passage(new), lines_added_to([earlier, old], new))
        self.record(written, self._folder)

    def _sweep(self, files: CallFiles, named: list[str]) -> None:
        """Look for what the model has said in the Python that has changed since the last look."""
        now = time.time_ns()
        since = (self._state.swept_ns or now - _WITHOUT_A_START_NS) - _CLOCK_SLACK_NS
        said = self._session.windows("said")
        if not said <= self._session.windows("recorded"):
            paths = dict.fromkeys([*named, *worktree.uncommitted_python(self._folder)])
            for path in [each for each in paths if worktree.changed_at(each) >= since][
                :_MOST_FILES
            ]:
                files.add_what_was_said(path, said)
        self._state.swept_ns = now

    def _record_files(self, files: CallFiles) -> None:
        if files.lines:
            try:
                self.record(files.written, os.path.dirname(next(iter(files.lines))))
            finally:
                files.remember()

    def _say(self, texts: Iterable[str]) -> None:
        if windows := {each for text in texts for each in windows_shown(text)}:
            self._session.add("said", windows - self._session.windows("seen"))

    def _see_shown(self) -> None:
        texts = strings_in(self._event.shown)
        self._session.add("seen", {w for text in texts for w in windows_shown(text[:_MOST_BYTES])})

    def _see_files(self, paths: Iterable[str]) -> None:
        read, room = self._state.read, _MOST_BYTES
        for path in paths:
            name, changed = digest(path), worktree.changed_at(path)
            if room > 0 and read.get(name) != changed and (text := worktree.text_of(path)):
                self._session.add("seen", fingerprints_in(text[:_MOST_BYTES]))
                read[name], room = changed, room - len(text)
