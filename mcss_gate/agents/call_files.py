"""The files that one tool call has changed. Here it is decided which lines are a model's own."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from mcss_gate.agents import authorship, worktree
from mcss_gate.agents.ledger import Ledger, Writer
from mcss_gate.agents.shell import Command
from mcss_gate.filetypes import is_python_text
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.shown import windows_of
from mcss_gate.source.bare import BareText
from mcss_gate.source.legacy_encodings import legacy_converter
from mcss_gate.source.lines import added_lines, line_hashes
from mcss_gate.toolcalls.writes import Edit

Before = dict[str, list[int]]
"""For each path, the hashes of its lines."""
_CONTEXT_LINES = 40


class Addition(NamedTuple):
    """The lines that one call added to one file, in one model's words."""

    path: str
    writer: Writer
    text: BareText
    exact: set[int]
    """Their numbers, from 1, without what the model was shown or has only moved."""
    written: Written
    """Of Python, the text that has no receipt yet."""
    to_mark: dict[int, bool]
    """Of Python, the hash of each line, and whether it is of that text."""


class CallFiles:
    def __init__(self, ledger: Ledger, typist: Writer, before: Before) -> None:
        self._ledger = ledger
        self._typist = typist
        self._before = before
        self._shown: set[int] = set()
        self._known: set[int] = set()
        """What was shown, and what has a receipt."""
        self.additions: list[Addition] = []

    def add_edit(self, edit: Edit, original: str | None = None) -> None:
        """`original` is the file before the edit, where the agent tells that."""
        if (text := worktree.text_of(edit.path)) is None:
            return
        origin = edit.origin or edit.path
        if convert := legacy_converter(text, edit.new_text):
            pairs = [(convert(old), convert(new)) for old, new in edit.replacements]
            edit, original = edit._replace(replacements=pairs), original and convert(original)
        if origin in self._before:
            self._add(edit.path, self._before[origin], text, edit)
        else:
            earlier = authorship.undone(text, edit) if original is None else original
            is_guessed = earlier is None
            earlier = worktree.staged_text(origin) or "" if earlier is None else earlier
            self._add(edit.path, line_hashes(earlier), text, edit, earlier, is_guessed)

    def add_what_was_said(self, path: str, command: Command | None = None) -> None:
        """For a file that a command may have written, or a person and a model together."""
        if (text := worktree.text_of(path)) is None:
            return
        before, earlier = self._before.get(path, []), ""
        if command and command.substitutions and path not in self._before:
            before = line_hashes(earlier := worktree.staged_text(path) or "")
        self._add(path, before, text, command, earlier)

    def add_unsaved(self, edit: Edit, earlier: str, text: str) -> None:
        """For a text that need not be on disk, before the edit and after it."""
        self._add(edit.path, line_hashes(earlier), text, edit, earlier)

    def _add(
        self,
        path: str,
        before: list[int],
        text: str,
        call: Edit | Command | None,
        earlier: str = "",
        is_guessed: bool = False,
    ) -> None:
        hashes = line_hashes(text)
        if not (added := added_lines(before, hashes)):
            return
        passage, lines = Passage(_near(added, text)), BareText(text)
        origins = self._ledger.origins(passage.windows)
        self._shown |= origins.shown.union(windows_of(earlier, set(passage.tokens)))
        self._known |= self._shown | origins.recorded
        if isinstance(call, Edit):
            spoken = authorship.lines_in_edit(passage, added, call)
            spelled, said = authorship.lines_spelled(lines, added, call, hashes), set[int]()
            if is_guessed:
                spelled = authorship.lines_proved(lines, spelled, call, before)
        else:  # by whole windows, since the call may have had nothing to do with this file
            spoken = added - passage.lines_beyond(origins.writers)
            spelled = call.lines_spelled(path, lines, added, before) if call else set()
            said = spoken - authorship.lines_copied(passage, self._known)
        own = said | spelled - authorship.lines_copied(passage, self._shown)
        held = set(before)
        own |= authorship.stock_lines(
            lines, own, {n for n in spelled - own if hashes[n - 1] in held}
        )
        exact = authorship.with_tokenless(passage, added, own, spelled)
        exact = set(filter(_is_new(before, hashes), exact))
        spoken = spoken if is_python_text(path or ".py", text) else set()
        by_writer = authorship.by_writer(passage, spoken | exact, origins.writers, self._typist)
        for writer, its in by_writer.items():
            written = Written(self._known)
            new = written.add(passage, its & spoken) if spoken else set()
            to_mark = {hashes[n - 1]: n in new for n in (*(its & spoken), *new)} if new else {}
            if new or its & exact:
                self.additions.append(Addition(path, writer, lines, its & exact, written, to_mark))


def _is_new(before: list[int], after: list[int]) -> Callable[[int], bool]:
    """A line of which the file has no more than it had has only moved."""
    old, new = Counter(before), Counter(after)
    return lambda number: new[after[number - 1]] > old[after[number - 1]]


def _near(added: set[int], text: str) -> str:
    """With far lines blanked, so that a small edit of a large file is quick."""
    first, last = max(min(added) - 1 - _CONTEXT_LINES, 0), max(added) + _CONTEXT_LINES
    lines = text.removeprefix("\ufeff").encode(errors="surrogatepass").splitlines(keepends=True)
    return "\n" * first + b"".join(lines[first:last]).decode(errors="surrogatepass")
