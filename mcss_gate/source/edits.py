"""Editing source by span, so that every byte outside an edit stays as it was."""

import ast
import re
from bisect import bisect_left, bisect_right
from functools import cached_property
from itertools import accumulate
from typing import Any, NamedTuple

_COMMENT = re.compile(rb"#[^\r\n]*")
_LINE_END = re.compile(rb"\r\n|\r|\n")
_INDENT = re.compile(rb"[ \t]*")
_WORD_BYTES = frozenset(
    b"_0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ" + bytes(range(128, 256))
)


class Span(NamedTuple):
    """Offsets into the UTF-8 text, the unit of `ast` columns."""

    start: int
    end: int


Piece = str | Span


class Edit(NamedTuple):
    """Replace a span by new text and by spans of the old, inside which other edits still apply."""

    span: Span
    pieces: list[Piece]


class Text:
    def __init__(self, text: str) -> None:
        self.data = text.encode()
        self._lines = self.data.splitlines(keepends=True)
        self._starts = [0, *accumulate(map(len, self._lines))]

    def span(self, node: Any, last: Any = None) -> Span:
        """From the start of `node` to the end of `last`, or of `node`."""
        last = last or node
        return Span(
            self._starts[node.lineno - 1] + node.col_offset,
            self._starts[last.end_lineno - 1] + last.end_col_offset,
        )

    def lines(self, first: int, last: int) -> Span:
        """Whole lines, without the last one's line end."""
        length = len(self._lines[last - 1].rstrip(b"\r\n"))
        return Span(self._starts[first - 1], self._starts[last - 1] + length)

    def line(self, number: int) -> bytes:
        """Without its line end or trailing space."""
        return self._lines[number - 1].rstrip()

    def rest_of_line(self, offset: int) -> bytes:
        return self.data[offset : self._starts[bisect_right(self._starts, offset)]].rstrip()

    def line_at(self, offset: int) -> int:
        return min(bisect_right(self._starts, offset), max(len(self._lines), 1))

    def preview(self, edit: Edit) -> str:
        """What an edit alone would put in place of its span."""
        return "".join(each if isinstance(each, str) else self.read(each) for each in edit.pieces)

    def size_of(self, edit: Edit) -> int:
        """Of its preview, in bytes."""
        pieces = edit.pieces
        return sum(len(p.encode()) if isinstance(p, str) else p.end - p.start for p in pieces)

    def read(self, span: Span) -> str:
        return self.data[span.start : span.end].decode(errors="replace")

    def between(self, start: int, end: int) -> bytes:
        """A gap between nodes, which holds no string, with its comments blanked."""
        return _COMMENT.sub(lambda found: b" " * len(found[0]), self.data[start:end])

    def indent(self, node: ast.stmt) -> str | None:
        """A statement's indentation; None unless it starts its line."""
        line = self._lines[node.lineno - 1]
        if not _INDENT.fullmatch(line, 0, node.col_offset):
            return None
        continued = node.lineno > 1 and self._lines[node.lineno - 2].rstrip().endswith(b"\\")
        return None if continued else line[: node.col_offset].decode()

    def after(self, node: ast.stmt) -> bytes:
        """What follows a statement on its last line."""
        return self._lines[(node.end_lineno or 0) - 1][node.end_col_offset :].strip()

    def with_rest_of_line(self, node: ast.stmt) -> tuple[Span, Span]:
        """A statement up to the end of its last line, and the part of that which follows it."""
        own, end = self.span(node), self.lines(node.lineno, node.end_lineno or 0).end
        return Span(own.start, end), Span(own.end, end)

    def first_line_after(self, line: int) -> str:
        """The next line that is not blank, or nothing."""
        following = (self._lines[index] for index in range(line, len(self._lines)))
        return next((found.decode() for found in following if found.strip()), "")

    def line_end(self, node: ast.stmt) -> str:
        found = _LINE_END.search(self.data, self.span(node).start) or _LINE_END.search(self.data)
        return found[0].decode() if found else "\n"

    def indent_step(self, indent: str) -> str:
        """What this file adds to `indent` for one more level."""
        if "\t" in indent:
            return "\t"
        step = self._first_indent
        return "    " if len(step) > 4 or (indent and "\t" in step) else step

    @cached_property
    def _first_indent(self) -> str:
        found = re.search(rb":[ \t]*(?:\r\n|\r|\n)([ \t]+)\S", self.data)
        return found[1].decode() if found else "    "

    def drops_comment(self, edit: Edit) -> bool:
        """Whether a `#` lies in the part of the span that the edit does not keep."""
        position = edit.span.start
        kept = sorted(piece for piece in edit.pieces if isinstance(piece, Span))
        for start, end in (*kept, Span(edit.span.end, edit.span.end)):
            if self.data.find(b"#", position, start) >= 0:
                return True
            position = max(position, end)
        return False

    def apply(self, edits: list[Edit]) -> str:
        """Edits nest. One that overlaps an earlier one in any other way is left out."""
        ordered = sorted(edits, key=lambda edit: (edit.span.start, -edit.span.end))
        starts = [edit.span.start for edit in ordered]
        output = bytearray()

        def emit(part: bytes) -> None:
            # Moved text must not fuse with a keyword, as in `return[0]*n`.
            if part and output and part[0] in _WORD_BYTES and output[-1] in _WORD_BYTES:
                output.extend(b" ")
            output.extend(part)

        def render(span: Span, earliest: int) -> None:
            position = span.start
            index = max(earliest, bisect_left(starts, position))
            while index < len(ordered) and starts[index] < span.end:
                edit = ordered[index]
                index += 1
                if edit.span.end > span.end:
                    continue
                emit(self.data[position : edit.span.start])
                for piece in edit.pieces:
                    if isinstance(piece, str):
                        emit(piece.encode())
                    else:
                        render(piece, index)
                position = edit.span.end
                index = max(index, bisect_left(starts, position))
            emit(self.data[position : span.end])

        render(Span(0, len(self.data)), 0)
        return output.decode()
