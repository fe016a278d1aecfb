"""A file's lines as a formatter and a linter measure them."""

import ast
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from functools import cache, cached_property

from mcss_gate.source.edits import Edit, Span
from mcss_gate.watermark.canon.forms import as_choice
from mcss_gate.watermark.channels.parsed_file import ParsedFile
from mcss_gate.watermark.safety.settings import Settings
from mcss_gate.watermark.safety.syntax import all_blocks

_STRING = (
    r'"""(?:[^"\\]++|\\[\s\S]|"(?!""))*+"""'
    r"|'''(?:[^'\\]++|\\[\s\S]|'(?!''))*+'''"
    r"""|"(?:[^"\\\n]++|\\[\s\S])*+"?|'(?:[^'\\\n]++|\\[\s\S])*+'?"""
)
_TOKEN = re.compile(rf"(?P<comment>#.*)|{_STRING}|\\\n|(?P<open>[(\[{{])|(?P<close>[)\]}}])|\n")
_ONE_STRING = re.compile(rf"\s*[A-Za-z]{{0,2}}(?:{_STRING})\s*")
_CALL_OR_DISPLAY = re.compile(r"(?:[\w)\]]\(|[\[{])$")
_TAB = 4


def width(line: str) -> int:
    line = line.expandtabs(_TAB)
    if line.isascii():
        return len(line)
    return sum(
        0 if unicodedata.combining(each) else 1 + (unicodedata.east_asian_width(each) in "WF")
        for each in line
    )


class Lines:
    """Lines are numbered from 1."""

    def __init__(self, file: ParsedFile, settings: Settings) -> None:
        self._file = file
        self.narrowest, self.joined = settings.line_length, settings.join_length
        self._limits = {self.narrowest, self.joined, *settings.other_lengths}
        self._lines = ["", *(line.decode() for line in file.text.data.splitlines())]
        self._wrapped: set[int] = set()
        self._comment_at: dict[int, int] = {}
        self._opened_on: dict[int, int] = {}
        """For a line that starts and ends inside one bracket, the line which opens that."""
        self._measure = cache(self._widths_of)
        self._rigid: set[int] = set()
        """Broken at one pair of brackets among several, a choice that any growth may tip."""
        self._read_brackets()

    def is_wrapped(self, line: int) -> bool:
        """Whether it is part of a statement, or of a header, that takes several."""
        return line in self._wrapped

    def can_take(self, growth: Mapping[int, int], grown: Counter[int]) -> bool:
        """Whether lines that have already `grown` may grow, or shrink, by so much more."""
        for line, gain in growth.items():
            whole, *_ = widths = self._measure(line)
            if gain and line in self._rigid:
                return False
            if gain < 0 and (line in self._wrapped or whole > self.narrowest):
                return False
            if gain < 0 and line in self._too_long_for_a_linter:
                return False
            gain += max(grown[line], 0)
            if any(old <= limit < old + gain for limit in self._limits for old in widths):
                return False
        return True

    def is_a_whole_part(self, line: int, span: Span) -> bool:
        """Whether a line of a wrapped statement would stay one, however this span is ordered."""
        if line not in self._opened_on:
            return False
        opening = self._code(self._opened_on[line]).rstrip()
        if _CALL_OR_DISPLAY.search(opening):
            return True
        # Around a test or a value the brackets are optional, and others may take their place.
        return not re.search(rb"[()\[\]{}]", self._file.text.data[span.start : span.end])

    def is_plain_text(self, value: ast.expr) -> bool:
        """One string to a line."""
        lines = self._file.text.read(self._file.text.span(value)).splitlines()
        return all(_ONE_STRING.fullmatch(line) for line in lines)

    def all_fit(self, edit: Edit, limit: int) -> bool:
        return all(width(line) <= limit for line in self._after(edit))

    def adds_no_long_line(self, edit: Edit) -> bool:
        old = [self._measure(line)[0] for line in self._spanned(edit)]
        new = list(map(width, self._after(edit)))
        return all(
            sum(each > limit for each in new) <= sum(each > limit for each in old)
            for limit in self._limits
        )

    def changed_by(self, edit: Edit) -> list[int]:
        """The lines that do not come through as they are."""
        after = set(self._after(edit))
        return [line for line in self._spanned(edit) if self._line(line) not in after] + [
            line for line in self._spanned(edit) if line in self._wrapped
        ]

    def _spanned(self, edit: Edit) -> range:
        text = self._file.text
        return range(text.line_at(edit.span.start), text.line_at(edit.span.end) + 1)

    def _after(self, edit: Edit) -> list[str]:
        text, spanned = self._file.text, self._spanned(edit)
        whole = text.lines(spanned[0], spanned[-1])
        before, after = Span(whole.start, edit.span.start), Span(edit.span.end, whole.end)
        return re.split(r"\r\n|\r|\n", text.preview(Edit(whole, [before, *edit.pieces, after])))

    def _line(self, number: int) -> str:
        return self._lines[number] if number < len(self._lines) else ""

    def _code(self, line: int) -> str:
        return self._line(line)[: self._comment_at.get(line)]

    def _widths_of(self, line: int) -> tuple[int, int, int]:
        """Whole; without its comment, and without a final URL, which some tools overlook."""
        text, code = self._line(line), self._code(line).rstrip()
        start, _, last = text.rpartition(" ")
        before_url = width(start) + 1 if "://" in last else width(text)
        return width(text), width(code), before_url

    def _read_brackets(self) -> None:
        source = "\n".join(self._lines[1:]) + "\n"
        line, line_start = 1, 0
        opened: list[int] = []
        around = None  # the bracket in which this line began, until the line closes it
        closed = None  # the line that opened a bracket which this one has closed
        for token in _TOKEN.finditer(source):
            if token.lastgroup == "comment":
                self._comment_at[line] = token.start() - line_start
            elif token.lastgroup == "open":
                if closed is not None and not opened:
                    self._rigid |= {closed, line}
                opened.append(line)
            elif token.lastgroup == "close":
                if opened and (first := opened.pop()) != line:
                    around, closed = None, first
            elif ends := token[0].count("\n"):
                if opened or token[0] != "\n":
                    self._wrapped.update(range(line, line + ends + 1))
                if around is not None and token[0] == "\n" and opened[-1] == around:
                    self._opened_on[line] = around
                around = opened[-1] if opened and token[0] == "\n" else None
                closed = None
                line, line_start = line + ends, token.start() + token[0].rindex("\n") + 1

    @cached_property
    def _too_long_for_a_linter(self) -> set[int]:
        """Linters ask for a conditional, or for `any`, only if that would fit on a line."""
        found: set[int] = set()
        for statement in (each for block in all_blocks(self._file.outline.tree) for each in block):
            match statement:
                case ast.If() if as_choice(statement):
                    pass
                case ast.For(body=[ast.If(body=[ast.Return(ast.Constant(bool()))])]):
                    pass
                case _:
                    continue
            found.update(range(statement.lineno, (statement.end_lineno or 0) + 1))
        return found
