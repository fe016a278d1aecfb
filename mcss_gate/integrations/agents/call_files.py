"""The files that one tool call has changed. Here it is decided which lines are a model's own."""

from typing import NamedTuple

from mcss_gate.integrations.agents import authorship, worktree
from mcss_gate.integrations.agents.ledger import OTHERS, RECORDED, Ledger, Writer
from mcss_gate.integrations.toolcalls import Edit
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.shown import windows_of
from mcss_gate.source.lines import added_lines, line_hashes

Before = dict[str, list[int]]
"""For each path, the hashes of its lines."""
_CONTEXT_LINES = 40


class Addition(NamedTuple):
    """The lines that one call added to one file, in one model's words."""

    path: str
    writer: Writer
    hashes: list[int]
    """Of all the file's lines."""
    added: set[int]
    """Their numbers, from 1."""
    own: set[int]
    """Those of them that are no copy of what the model was shown, or of what has a receipt."""


class CallFiles:
    def __init__(self, ledger: Ledger, typist: Writer, before: Before) -> None:
        self._ledger = ledger
        self._typist = typist
        self._before = before
        self._known: set[int] = set()
        self.additions: list[Addition] = []
        self.written: dict[Writer, Written] = {}
        """The text of the additions, for receipts."""

    def add_edit(self, edit: Edit) -> None:
        if (text := worktree.python_in(edit.path)) is not None:
            origin = edit.origin or edit.path
            if origin in self._before:
                self._add(edit.path, self._before[origin], text, edit)
            else:
                earlier = authorship.undone(text, edit)
                earlier = worktree.staged_text(origin) or "" if earlier is None else earlier
                self._add(edit.path, line_hashes(earlier), text, edit, earlier)

    def add_what_was_said(self, path: str) -> None:
        """For a file that a command may have written, or a person and a model together."""
        if (text := worktree.python_in(path)) is not None:
            self._add(path, self._before.get(path, []), text)

    def add_unsaved(self, edit: Edit, earlier: str, text: str) -> None:
        """For an editor's buffer, before the edit and after it."""
        self._add(edit.path, line_hashes(earlier), text, edit, earlier)

    def _add(
        self, path: str, before: list[int], text: str, edit: Edit | None = None, earlier: str = ""
    ) -> None:
        hashes = line_hashes(text)
        if not (added := added_lines(before, hashes)):
            return
        passage = Passage(_near(added, text))
        origins = self._ledger.origins(passage.windows)
        self._known.update(each for each in origins if origins[each] in (OTHERS, RECORDED))
        self._known.update(windows_of(earlier, set(passage.tokens)))
        if edit:
            spoken = authorship.lines_in_edit(passage, added, edit)
        else:
            spoken = authorship.lines_said(passage, added, origins)
        for writer, lines in authorship.by_writer(passage, spoken, origins, self._typist).items():
            written = self.written.setdefault(writer, Written(self._known))
            if own := written.add(passage, lines):
                self.additions.append(Addition(path, writer, hashes, lines, own))


def _near(added: set[int], text: str) -> str:
    """With far lines blanked, so that a small edit of a large file is quick."""
    first, last = max(min(added) - 1 - _CONTEXT_LINES, 0), max(added) + _CONTEXT_LINES
    lines = text.encode(errors="surrogatepass").splitlines(keepends=True)
    return "\n" * first + b"".join(lines[first:last]).decode(errors="surrogatepass")
