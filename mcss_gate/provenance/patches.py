"""A patch of one file, as two texts from which all that a formatter may change is removed."""

import re
import string
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable
from functools import cached_property
from itertools import accumulate, compress, pairwise
from operator import and_
from typing import NamedTuple

SEED_LENGTH = 16
"""Runs of equal text are found by this many characters at the start of a line."""

_LEAST_CODE = 20
_COMMON_IMPORTS = 200
"""Two files may have this many letters of imports in common by chance."""
_OPERATORS = b"+-<>=!%^~."
_KEPT = (string.ascii_letters + string.digits).encode() + _OPERATORS + b"\n"
_DROPPED = bytes(byte for byte in range(128) if byte not in _KEPT)
# Formatters respell `1.`, `1.50` and `.5`, list bullets, and the prefixes of strings.
_DECIMALS = re.compile(rb"\.(?<=\d\.)(?:0*(?![\w.])|(\d*?[1-9])0+\b)")
_LEADING_ZERO = re.compile(rb"0(?<![\w.]0)(?=\.\d)")
_BULLET = re.compile(rb"\n[ \t]*- ")
_STRING_PREFIXES = [bytes((a, b, c)) for a in b" (" for b in b"fu" for c in b"\"'"]
_HEADER = re.compile(rb"(\d+)(?:,(\d+))? \+(\d+)(?:,(\d+))? @@")
_CHANGED = re.compile(rb"[-+]+")
_IMPORTS = re.compile(
    rb"^[ \t]*(?:import|from \S+ import|#include|using|use|package|.*= require(?=\())\b"
    rb"(?:.*[({]\s*\n[^)}]{0,2000}[)}])?.*",
    re.MULTILINE,
)
_OPENING_COMMENTS = re.compile(rb"(?:\s*(?:(?:#|//|--).*|/\*(?s:.*?)\*/|<!--(?s:.*?)-->))+")
_NOTICE = re.compile(rb"copyright|licen[cs]e|generated|coding[:=]|#!", re.IGNORECASE)


class Block(NamedTuple):
    """Adjacent removed and added lines, as rows of the two sides."""

    old: range
    new: range


class Side:
    """The lines of a patch before or after the change, including context. They are called rows."""

    def __init__(self, separator: bytes) -> None:
        self.numbers: list[int] = []
        """Each row's line number. A row with the number 0 stands between two hunks."""
        self.texts: list[bytes] = []
        self.changed: list[int] = []
        """The rows that the patch removes or adds."""
        self._separator = separator

    @cached_property
    def keys(self) -> list[bytes]:
        """Each row in lower case, with only its letters, digits and main operators."""
        text = b"\n".join([b"", *self.texts]).lower()
        text = _DECIMALS.sub(lambda found: b"." + found[1] if found[1] else b"", text)
        text = _BULLET.sub(b"\n", _LEADING_ZERO.sub(b"", text))
        for prefix in _STRING_PREFIXES:
            text = text.replace(prefix, b" ")
        for blank in "\N{BYTE ORDER MARK}\N{NO-BREAK SPACE}":
            text = text.replace(blank.encode(), b"")
        keys = text.translate(None, _DROPPED).split(b"\n")[1:]
        return [k if n else self._separator for k, n in zip(keys, self.numbers, strict=True)]

    @cached_property
    def stream(self) -> bytes:
        """All keys in one, so that line breaks make no difference."""
        return b"".join(self.keys)

    @cached_property
    def offsets(self) -> list[int]:
        """Where each row starts in the stream, and then the stream's length."""
        return list(accumulate(map(len, self.keys), initial=0))

    @cached_property
    def seeds(self) -> dict[bytes, list[int]]:
        """The changed rows, by the text that starts there."""
        seeds = defaultdict(list)
        stream, offsets, keys = self.stream, self.offsets, self.keys
        for row in self.changed:
            if keys[row]:
                seeds[stream[offsets[row] : offsets[row] + SEED_LENGTH]].append(row)
        return seeds

    @cached_property
    def _boilerplate(self) -> tuple[set[int], set[int]]:
        """The rows that many files have alike: a notice at the top, and imports.

        If a whole file has hardly anything else, its imports are its code.
        """
        text, is_start = b"\n".join(self.texts), self.numbers[:1] == [1]
        starts = list(accumulate((len(each) + 1 for each in self.texts), initial=0))

        def rows_of(matches: Iterable[re.Match[bytes]]) -> set[int]:
            spans = ((bisect_left(starts, at) for at in each.span()) for each in matches)
            return {row for span in spans for row in range(*span)}

        opening = _OPENING_COMMENTS.match(text) if is_start else None
        comments = rows_of([opening] if opening and _NOTICE.search(opening[0]) else [])
        imports = rows_of(_IMPORTS.finditer(text))
        code = self.weight_of(set(range(len(self.keys))) - comments - imports)
        is_whole = is_start and len(self.changed) == len(self.texts) - 1
        return comments, set() if is_whole and code < _LEAST_CODE else imports

    def weight_of(self, rows: Iterable[int]) -> int:
        return weight(b"".join(self.keys[row] for row in rows))

    def weight_beyond_boilerplate(self, rows: set[int]) -> int:
        notice, imports = self._boilerplate
        return self.weight_of(rows - notice) - min(self.weight_of(rows & imports), _COMMON_IMPORTS)

    def is_paragraph(self, rows: range) -> bool:
        """Return whether blank lines, lone brackets or unindented lines delimit these rows."""
        has_text = [
            self.numbers[row] > 0 and bool(self.keys[row]) for row in (rows.start - 1, rows.stop)
        ]
        is_indented = [self.texts[row][:1].isspace() for row in (rows.start, rows.stop)]
        return not any(map(and_, has_text, is_indented))

    def text_of(self, rows: range) -> bytes:
        return self.stream[self.offsets[rows.start] : self.offsets[rows.stop]]

    def add_hunk(self, first_line: int, texts: list[bytes]) -> None:
        self.numbers += [*range(first_line, first_line + len(texts)), 0]
        self.texts += [*texts, b""]


class Patch:
    def __init__(self, hunks: bytes) -> None:
        """`hunks` is git's output from the line feed before the first `@@`."""
        self.old, self.new = Side(b"\1"), Side(b"\2")
        self.hunks: list[list[Block]] = []
        self.replacements: list[tuple[int, int, int]] = []
        """For each block: how many new lines precede it, and how many it adds and removes."""
        for hunk in re.sub(rb"\n\\[^\n]*", b"", hunks).split(b"\n@@ -")[1:]:
            self._add_hunk(*hunk.split(b"\n"))

    @classmethod
    def adding(cls, data: bytes) -> "Patch":
        """Return the patch that creates a file with this content."""
        return cls(b"\n@@ -0,0 +1 @@\n+" + data.replace(b"\n", b"\n+"))

    @cached_property
    def added_lines(self) -> list[int]:
        return [self.new.numbers[row] for row in self.new.changed]

    @cached_property
    def inner_context(self) -> dict[int, int]:
        """The old row for each row of context between two blocks, in a hunk that adds lines.

        Git may have paired these by chance, as it does with closing brackets.
        """
        pairs: dict[int, int] = {}
        for blocks in filter(lambda blocks: any(block.new for block in blocks), self.hunks):
            for before, after in pairwise(blocks):
                new_rows = range(before.new.stop, after.new.start)
                pairs |= zip(new_rows, range(before.old.stop, after.old.start), strict=True)
        return pairs

    def _add_hunk(self, header: bytes, *lines: bytes) -> None:
        numbers = _HEADER.match(header)
        assert numbers is not None
        # For a side with no lines, git names the line before.
        first_old, first_new = (int(numbers[n]) + (numbers[n + 1] == b"0") for n in (1, 3))
        signs, blocks = bytes([line[0] for line in lines]), []
        old_row, new_row, position = len(self.old.texts), len(self.new.texts), 0
        lines_before = first_new - 1 - new_row
        for found in _CHANGED.finditer(signs):
            context, removed = found.start() - position, found[0].count(b"-")
            old = range(old_row + context, old_row + context + removed)
            new = range(new_row + context, new_row + context + len(found[0]) - removed)
            blocks.append(Block(old, new))
            self.replacements.append((lines_before + new.start, len(new), len(old)))
            self.old.changed += old
            self.new.changed += new
            old_row, new_row, position = old.stop, new.stop, found.end()
        self.hunks.append(blocks)
        texts = [line[1:] for line in lines]
        self.old.add_hunk(first_old, list(compress(texts, signs.replace(b"+", b"\0"))))
        self.new.add_hunk(first_new, list(compress(texts, signs.replace(b"-", b"\0"))))


def weight(key: bytes) -> int:
    """Return how many letters and digits some text has."""
    return len(key.translate(None, _OPERATORS))
