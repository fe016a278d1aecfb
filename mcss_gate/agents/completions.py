"""Cursor's Tab edits. They change an editor's buffer, which the file on disk may lag behind."""

from collections.abc import Iterator
from typing import Any

from mcss_gate.agents import authorship, worktree
from mcss_gate.agents.events import text_in
from mcss_gate.shapes import field, items
from mcss_gate.toolcalls.writes import Edit


def buffers(path: str, payload: Any) -> Iterator[tuple[Edit, str, str]]:
    """Each edit, with the buffer before it and after it, as far as that can be told."""
    saved = (worktree.text_of(path) or "").replace("\r\n", "\n")
    for each in items(payload, "edits"):
        old, new, line = (
            (text_in(each, name) or "").replace("\r\n", "\n")
            for name in ("old_string", "new_string", "old_line")
        )
        typed = line[: _place(each, "start_column")]
        rest = line[len(typed) + len(old) :]
        # A line that the person had mostly typed stays theirs.
        first, _, others = new.partition("\n")
        own = others if len((typed + rest * (not others)).strip()) > len(first.strip()) else new
        edit = Edit(path, [(old, own)])
        lines = saved.splitlines(keepends=True)
        number = _place(each, "start_line_number")
        above, below = "".join(lines[:number]) + typed, "".join(lines[number:])
        if new and below.startswith(typed + new):
            yield edit, above + old + below[len(typed + new) :], saved
        elif field(each, "range") and number <= len(lines) and below.startswith(typed + old + rest):
            yield edit, saved, above + new + below[len(typed + old) :]
        elif new and new in saved:
            yield edit, authorship.undone(saved, Edit(path, [(old, new)])) or "", saved
        else:
            yield edit, f"{saved}\n{typed}{old}{rest}", typed + new + rest


def _place(edit: Any, name: str) -> int:
    """From 0."""
    number = field(edit, "range", name)
    return max(number - 1, 0) if isinstance(number, int) else 0
