"""From an agent's events to receipts for the text that its model wrote.

A command also fetches, copies and formats, and a person may save a file while it runs. So a line
counts only if a model has said it, in this call or an earlier one, and had not seen it before.
"""

import os
import re
import time
from collections.abc import Callable, Iterable
from functools import cached_property, reduce

from mcss_gate.agents import events, shell, worktree
from mcss_gate.agents.call_files import Addition, Before, CallFiles
from mcss_gate.agents.events import Event
from mcss_gate.agents.ledger import Writer
from mcss_gate.agents.listening import Listener
from mcss_gate.agents.log import log
from mcss_gate.agents.session import Session
from mcss_gate.agents.worktree import resolve
from mcss_gate.errors import GitError
from mcss_gate.filetypes import has_python_suffix
from mcss_gate.receipts.edits import EditPlace, keys_to_keep
from mcss_gate.receipts.fingerprints import fingerprints_in
from mcss_gate.receipts.receipt import Recording, digest
from mcss_gate.shapes import field, strings_in
from mcss_gate.source.lines import line_hashes
from mcss_gate.toolcalls.writes import Call, Edit, edits_in_call, programs_in, read_call

# Of files that the model was not given. The rest is read in a later turn, or when it reads them.
_MOST_BYTES = 400_000
_MOST_OPEN_CALLS = 32
_MENTION = r"""@("[^"\n]+"|[^\s"'#,;]+)"""
_APPENDS = r"(?i)>>|tee -a|add-content|-append\b|::AppendAll"
_CLOCK_SLACK_NS = 2 * 10**9
_WITHOUT_A_START_NS = 600 * 10**9
# Work that can wait stops after this time, well within the timeouts that any release installed.
_WORK_SECONDS, _USUAL_WORK_SECONDS = {events.END: 36, events.CLOSE: 1.8}, 6
_GIT_SECONDS = 3
_UNTRACKED_WORK = "until the next prompt"


class Watcher:
    def __init__(
        self, event: Event, session: Session, keep: Callable[[list[Recording]], None]
    ) -> None:
        self._event = event
        self._state = session.state
        self._ledger = session.ledger
        self._listener = Listener(event, session)
        self._keep = keep
        self._deadline = time.monotonic() + _WORK_SECONDS.get(event.moment, _USUAL_WORK_SECONDS)
        self._was_idle = not (session.state.is_at_work or session.state.owes_a_sweep)
        self.additions: list[Addition] = []

    @property
    def writer(self) -> Writer:
        return self._listener.writer()

    @cached_property
    def place(self) -> str:
        """The work tree, or else the folder."""
        return worktree.root_of(self._event.folder) or os.path.realpath(self._event.folder)

    def watch(self) -> None:
        event = self._event
        is_up_to_date = self._listener.catch_up(self._deadline)
        self._note_activity()
        if not is_up_to_date:
            log(f"{event.agent}: its transcript is long, and receipts wait until all is read")
            self._state.swept_ns = self._state.swept_ns or time.time_ns()
            self._state.owes_a_sweep = True
        elif event.moment == events.BEFORE:
            self._before_tool()
        elif event.moment == events.AFTER:
            self._after_tool()
        elif event.moment == events.COMPLETION:
            self._after_completion()
        elif event.moment == events.START and not event.subagent:
            self._start_turn()
        else:
            self._hear_event()
            if event.moment in (events.END, events.CLOSE):
                self._sweep_up()

    def record(self, additions: list[Addition], is_final: bool = True) -> None:
        """Unless it `is_final`, the call has yet to run, and a later hook records it anew."""
        if recordings := list(filter(None, map(self._recording, additions))):
            self._keep(recordings)
        for each in additions if is_final else ():
            self._ledger.note_receipt(each.written.windows, each.writer)

    def _recording(self, addition: Addition) -> Recording | None:
        path, writer, text, exact, written, _ = addition
        agent, _, model = writer.partition(" ")
        commit = self._head_at(os.path.dirname(path) or self._folder)
        recording = Recording.of(written, agent, model, self._event.session, commit)
        if exact and (place := worktree.place_of(path)):
            keys = keys_to_keep(place[1], text, exact)
            is_new = keys and self._ledger.is_first_time("edit", path, writer, str(keys))
            if keys and (is_new or written.windows):
                count = len(exact.intersection(text.worded))
                return recording.as_edit(str(EditPlace.of(*place)), keys, count)
        return recording if written.windows else None

    def _note_activity(self) -> None:
        event, state = self._event, self._state
        if event.moment == events.COMPLETION:
            return
        if self.place not in state.places:
            state.places.append(self.place)
        if event.subagent and event.moment == events.END:
            state.running.pop(event.subagent, None)
        elif event.subagent:
            state.running[event.subagent] = time.time()
        else:
            state.is_in_turn = event.moment not in (events.END, events.CLOSE)
        if event.moment == events.CLOSE:
            state.running = {}
        elif event.running is not None:
            untracked = state.running.keys() & {_UNTRACKED_WORK}
            state.running = dict.fromkeys([*event.running, *untracked], time.time())

    def _start_turn(self) -> None:
        """What people have written and not committed is theirs, wherever the model puts it."""
        event, state = self._event, self._state
        state.running.pop(_UNTRACKED_WORK, None)
        if state.swept_ns:
            self._sweep_up()  # the last turn may have been interrupted
        state.swept_ns = state.swept_ns or time.time_ns()
        if not state.may_have_committed:
            state.heads = {}
        if not state.running:
            state.places, state.before_call = [self.place], {}
        self._head_at(event.folder)
        self._hear_event()
        texts = strings_in([message.content for message in event.messages])
        names = (name for text in texts if "@" in text for name in re.findall(_MENTION, text))
        self._see_given(name.rstrip(".:?!)") for name in dict.fromkeys(names))
        self._see_files(self._changed_files([self.place], 0) or ())

    def _before_tool(self) -> None:
        call, command = self._call
        paths = [path for edit in call.edits for path in (edit.path, edit.origin) if path]
        paths += filter(worktree.is_worth_a_look, command.named)
        texts = {path: worktree.text_of(path) or "" for path in paths}
        self._see_files(path for path in texts if texts[path] and path not in command.scripts)
        self._say_call(is_new=True)
        self._hear_event()
        state = self._state
        state.swept_ns = state.swept_ns or time.time_ns() - _WITHOUT_A_START_NS
        if texts:
            state.before_call[self._name] = {p: line_hashes(t) for p, t in texts.items()}
            state.before_call = dict(list(state.before_call.items())[-_MOST_OPEN_CALLS:])
        if call.command:
            self._head_at(self._folder)
            if command.goes_on and not self._event.is_amended:
                self._record_ahead(texts)

    def _after_tool(self) -> None:
        (call, command), event, open_calls = self._call, self._event, self._state.before_call
        name = self._name
        if event.is_amended:  # it began with other arguments
            paths = {edit.path for edit in call.edits}
            name = next((n for n in reversed(open_calls) if paths & open_calls[n].keys()), name)
        is_new = name not in open_calls
        files = self._files(open_calls.pop(name, {}))
        is_read = bool(call.path) and len(self._words) < 200
        is_plain_edit = call.edits and all(has_python_suffix(edit.path) for edit in call.edits)
        try:
            if event.is_amended or not (is_read or is_plain_edit):
                self._say_call(is_new)
            # A failed edit of one file wrote nothing, so the same lines there are somebody else's.
            is_void = event.has_failed and len({edit.path for edit in call.edits}) == 1
            for edit in () if is_void and not call.command else call.edits:
                if not (self._state.owes_a_sweep or self._state.running):
                    self._is_unread(edit.path, "swept")  # so that no sweep reads it again
                if event.is_amended:
                    files.add_what_was_said(edit.path)
                else:
                    files.add_edit(edit, event.original)
                if worktree.size_of(edit.path) > worktree.MOST_BYTES and not is_plain_edit:
                    log(f"{event.agent}: {edit.path} is too large, so its edits are not recorded")
            if call.command or not (call.edits or is_read):
                self._sweep(files, [*command.named, *filter(None, [call.path])], command)
            self._record_files(files)
        finally:
            if event.is_amended:
                self._listener.see(event.arguments)
            if is_read and call.path:
                self._see_files([call.path])
            if call.command or not call.edits:
                self._hear_event()

    def _after_completion(self) -> None:
        from mcss_gate.agents.completions import buffers

        files, arguments = self._files({}), self._event.arguments
        path = resolve(events.text_in(arguments, "file_path") or "", self._folder)
        for each in buffers(path, arguments):
            files.add_unsaved(*each)
        self._state.heads = {}  # a completion belongs to no turn
        self._record_files(files)
        self.additions = []  # nor is it marked, with a person at work in the file

    def _sweep_up(self) -> None:
        """A command may have written since its own hook, or have had none after it."""
        before = {p: own for call in self._state.before_call.values() for p, own in call.items()}
        files = self._files(before)
        self._sweep(files, list(before))
        if self._was_idle:  # a person has pasted it, which is no edit of the agent's
            files.additions = [each._replace(exact=set()) for each in files.additions]
        self._record_files(files)

    @cached_property
    def _folder(self) -> str:
        names = ("workdir", "dir_path", "cwd", "working_directory")
        return resolve(events.text_in(self._event.arguments, *names) or ".", self._event.folder)

    @cached_property
    def _call(self) -> tuple[Call, shell.Command]:
        """With absolute paths."""
        (edits, command, path), folder = read_call(self._event.arguments), self._folder
        edits = [
            Edit(resolve(name, folder), replacements, origin and resolve(origin, folder))
            for name, replacements, origin in edits
        ]
        read = shell.read_command(command, folder)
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

    def _files(self, before: Before) -> CallFiles:
        return CallFiles(self._ledger, self.writer, before)

    def _hear_event(self) -> None:
        self._listener.hear(self._event.messages)
        self._see_given(self._event.attached)

    def _say_call(self, is_new: bool) -> None:
        """Of a call that a person has changed, only the proposal is the model's."""
        (call, command), event, state = self._call, self._event, self._state
        if not event.is_amended:
            self._listener.see([old for edit in call.edits for old, _ in edit.replacements])
            self._listener.say([e.new_text for e in call.edits] + command.spoken or self._words)
        elif is_new:
            self._listener.say(field(event.arguments, "ai_proposed_content"))
        state.may_have_committed |= command.may_commit
        roots = filter(None, map(worktree.root_of, command.folders))
        state.places = list(dict.fromkeys([*state.places, *roots]))
        is_tracked = any(message.kind == events.STARTED for message in event.messages)
        asked = any(field(event.arguments, n) for n in ("run_in_background", "is_background"))
        if command.detaches or (asked and event.moment == events.AFTER and not is_tracked):
            state.running[_UNTRACKED_WORK] = time.time()

    def _head_at(self, folder: str) -> str | None:
        """As it was when the turn first came there. Later it may hold the turn's own work."""
        state, root = self._state, worktree.root_of(folder)
        if root is not None and root not in state.heads:
            state.heads[root] = worktree.head_at(root)
            state.places = list(dict.fromkeys([*state.places, root]))
        return state.heads.get(root or "")

    def _record_ahead(self, texts: dict[str, str]) -> None:
        """A command may commit what it wrote before the next hook, or be interrupted."""
        (call, command), files = self._call, self._files({})
        for edit in edits_in_call(call):
            path = resolve(edit.path, command.folders[-1])
            saved = texts.get(path, "").replace("\r\n", "\n")
            for old, new in edit.replacements:
                if old:
                    text = saved.replace(old, new, 1) if old in saved else new
                else:
                    text = saved * bool(re.search(_APPENDS, call.command)) + new
                earlier = saved if old in saved else f"{saved}\n{old}"
                files.add_unsaved(Edit(path, [(old, new)]), earlier, text)
        if command.may_commit:
            for program in programs_in(call.command):
                files.add_unsaved(Edit("", [("", program)]), "", program)
            for path, saved in texts.items():
                own = [(e.old, e.new) for e in command.substitutions if e.old and e.old in saved]
                text = reduce(lambda text, pair: text.replace(*pair), own, saved)
                files.add_unsaved(Edit(path, own), saved, text)
        self.record(files.additions, is_final=False)

    def _sweep(
        self, files: CallFiles, named: list[str], command: shell.Command | None = None
    ) -> None:
        """Look for what a model has said in the files that have changed since the last look."""
        state, now = self._state, time.time_ns()
        state.swept_ns = state.swept_ns or now - _WITHOUT_A_START_NS
        since, state.owes_a_sweep = state.swept_ns - _CLOCK_SLACK_NS, True
        listed = self._changed_files(state.places, since) if self._ledger.has_said() else []
        for path in dict.fromkeys([*named, *(listed or ())]):
            if time.monotonic() > self._deadline:
                log(f"{self._event.agent}: too many files changed to read at once; the rest waits")
                return
            if worktree.changed_at(path) >= since and self._is_unread(path, "swept"):
                files.add_what_was_said(path, command)
        if listed is not None:
            state.swept_ns, state.owes_a_sweep, state.may_have_committed = now, False, False

    def _changed_files(self, places: list[str], since: int) -> list[str] | None:
        """None if git does not tell in time. A slow one is then asked only as a turn ends."""
        state, is_last_chance = self._state, self._event.moment == events.END
        if state.git_is_slow and not is_last_chance:
            return None
        began, found = time.monotonic(), []
        for place in (each for each in places if worktree.root_of(each) == each):
            seconds = max(self._deadline - time.monotonic(), 0) if is_last_chance else _GIT_SECONDS
            base = state.heads.get(place) if state.may_have_committed else None
            try:
                found += worktree.changed_files(place, base, since, seconds)
            except GitError as error:
                later = "may get no receipt" if is_last_chance else "waits for the end of the turn"
                log(f"{self._event.agent}: {error}, so what a script writes {later}")
                state.git_is_slow = True
                return None
        state.git_is_slow = time.monotonic() - began > _GIT_SECONDS
        return found

    def _record_files(self, files: CallFiles) -> None:
        self.additions += files.additions
        self.record(files.additions)
        for each in files.additions:
            if each.exact.issuperset(each.text.worded):
                self._is_unread(each.path, "seen")  # it holds nothing of anybody else's

    def _is_unread(self, path: str, purpose: str) -> bool:
        """True once for each version of a file."""
        return self._ledger.is_first_time(purpose, path, worktree.version_of(path))

    def _see_given(self, names: Iterable[str]) -> None:
        for name in names:
            self._listener.see(worktree.text_of(resolve(name, self._event.folder)))

    def _see_files(self, paths: Iterable[str]) -> None:
        room = _MOST_BYTES
        for path in paths:
            if room > 0 and self._is_unread(path, "seen") and (text := worktree.text_of(path)):
                self._ledger.see(fingerprints_in(text[:_MOST_BYTES]))
                room -= len(text)
