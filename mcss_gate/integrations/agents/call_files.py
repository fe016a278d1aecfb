"""The files that one tool call has changed, and the model's lines in them."""

from collections.abc import Callable
from functools import cached_property

from mcss_gate.integrations.agents import authorship, worktree
from mcss_gate.integrations.agents.session import Session, TurnLines
from mcss_gate.integrations.toolcalls import Edit
from mcss_gate.receipts.fingerprints import Passage
from mcss_gate.receipts.novelty import Written
from mcss_gate.receipts.shown import windows_of
from mcss_gate.source.lines import added_lines, line_hashes

Before = dict[str, list[int]]
"""For each path, the hashes of its lines."""
_CONTEXT_LINES = 40


class CallFiles:
    def __init__(self, session: Session, before: Before) -> None:
        self._session = session
        self._before = before
        self.lines: dict[str, tuple[list[int], list[int]]] = {}
        """For each path, the hashes of the lines that it added, and of those that are no copy."""

    @cached_property
    def written(self) -> Written:
        return Written(self._session.known())

    def add_edit(self, edit: Edit) -> None:
        if (text := worktree.python_in(edit.path)) is None:
            return
        origin, earlier = edit.origin or edit.path, None
        if origin not in self._before:
            earlier = authorship.undone(text, edit)
            earlier = worktree.staged_text(origin) or "" if earlier is None else earlier
            self._before[origin] = line_hashes(earlier)

        def own(passage: Passage, added: set[int]) -> set[int]:
            self.written.known.update(windows_of(earlier or "", set(passage.tokens)))
            return authorship.lines_in_edit(passage, added, edit)

        self._add(edit.path, origin, text, own)

    def add_what_was_said(self, path: str, said: set[int]) -> None:
        """By whole windows, since the call may have had nothing to do with this file."""
        if path not in self.lines and (text := worktree.python_in(path)) is not None:
            self._add(path, path, text, lambda passage, added: added - passage.lines_beyond(said))

    def _add(
        self, path: str, origin: str, text: str, own: Callable[[Passage, set[int]], set[int]]
    ) -> None:
        hashes = line_hashes(text)
        if added := added_lines(self._before.get(origin, []), hashes):
            passage = Passage(_near(added, text))
            if new := self.written.add(passage, lines := own(passage, added)):
                self.lines[path] = [hashes[n - 1] for n in lines], [hashes[n - 1] for n in new]

    def remember(self) -> None:
        """For the next call, and for marking at the end of the turn."""
        self._session.add("recorded", self.written.windows)
        turn = self._session.state.turn
        for path, (added, new) in self.lines.items():
            earlier = turn.get(path, TurnLines([], []))
            turn[path] = TurnLines(list({*earlier.added, *added}), list({*earlier.new, *new}))


def _near(added: set[int], text: str) -> str:
    """With far lines blanked, so that a small edit of a large file is quick."""
    first, last = max(min(added) - 1 - _CONTEXT_LINES, 0), max(added) + _CONTEXT_LINES
    lines = text.encode(errors="surrogatepass").splitlines(keepends=True)
    return "\n" * first + b"".join(lines[first:last]).decode(errors="surrogatepass")
