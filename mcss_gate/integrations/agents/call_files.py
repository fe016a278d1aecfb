"""The files that one tool call has changed, and the model's lines in them."""

from collections.abc import Callable
from functools import cached_property

from mcss_gate.integrations.agents import authorship, worktree
from mcss_gate.integrations.agents.session import Session
from mcss_gate.integrations.toolcalls import Edit
from mcss_gate.receipts.fingerprints import Passage, fingerprints_in
from mcss_gate.receipts.novelty import Written, added_lines, line_hashes

Before = dict[str, list[int]]
"""For each path, the hashes of its lines."""


class CallFiles:
    def __init__(self, session: Session, seen_count: int | None, before: Before) -> None:
        self._session = session
        self._seen_count = seen_count
        self._before = before
        self._lines: dict[str, tuple[list[int], list[int]]] = {}
        self.passages: dict[str, Passage] = {}

    @cached_property
    def written(self) -> Written:
        return Written(self._session.seen(self._seen_count))

    def add_edit(self, edit: Edit) -> None:
        if (text := worktree.python_in(edit.path)) is None:
            return
        origin = edit.origin or edit.path
        if origin not in self._before:
            earlier = authorship.undone(text, edit)
            earlier = worktree.staged_text(origin) or "" if earlier is None else earlier
            self.written.known.update(fingerprints_in(earlier))
            self._before[origin] = line_hashes(earlier)
        self._add(edit.path, origin, text, lambda p, n: authorship.lines_in_edit(p, n, edit))

    def add_from_shell(self, path: str, spoken: str | None) -> None:
        """Without `spoken`, all that is new in it counts."""
        if (text := worktree.python_in(path)) is None:
            return

        def own(passage: Passage, added: set[int]) -> set[int]:
            return added if spoken is None else authorship.lines_in_command(passage, added, spoken)

        self._add(path, path, text, own)

    def _add(
        self, path: str, origin: str, text: str, own: Callable[[Passage, set[int]], set[int]]
    ) -> None:
        hashes = line_hashes(text)
        if added := added_lines(self._before.get(origin, []), hashes):
            passage = Passage(text)
            if lines := own(passage, added):
                new = self.written.add(passage, lines)
                self.passages[path] = passage
                self._lines[path] = [hashes[n - 1] for n in lines], [hashes[n - 1] for n in new]

    def remember(self) -> None:
        """For the next call, and for marking at the end of the turn."""
        self._session.see(self.written.windows)
        turn = self._session.get("turn") or {}
        for path, (added, new) in self._lines.items():
            earlier = turn.get(path, [[], []])
            turn[path] = [list({*earlier[0], *added}), list({*earlier[1], *new})]
        self._session.put("turn", turn)
