"""Comments that speak to a tool, and hold only while their line stays as it is."""

import re
from bisect import bisect_left

from mcss_gate.source.edits import Text
from mcss_gate.source.scopes import Statement

# Anchored at a line's first `#`, or a line of many would be searched from each.
_DIRECTIVE = re.compile(
    rb"^[^#\n]*#.*\b(?:noqa|nosec|nosemgrep|nosonar|pragma|pyre-\w+"
    rb"|(?:type|pylint|pyright|pytype|ty|ruff|fmt|yapf) ?:)",
    re.IGNORECASE | re.MULTILINE,
)
_ABOUT_NAMES = re.compile(rb"^[^#]*#.*\b(?:noqa(?!:)|(?:N8\d\d|E741|invalid-name)\b)")


class Directives:
    def __init__(self, text: Text) -> None:
        lines = text.data.splitlines() if _DIRECTIVE.search(text.data) else []
        self._covered: list[int] = []
        self._naming: set[int] = set()
        for number, line in enumerate(lines, 1):
            if _DIRECTIVE.search(line):
                # On a line of its own, it is about the next.
                self._covered.append(number + line.lstrip().startswith(b"#"))
                if _ABOUT_NAMES.search(line):
                    self._naming.add(number)

    def cover(self, statement: Statement) -> bool:
        index = bisect_left(self._covered, statement.line)
        return index < len(self._covered) and self._covered[index] <= statement.end_line

    def excuse_a_name_in(self, statement: Statement) -> bool:
        return statement.line in self._naming
