"""Comments that speak to a tool, and hold only while their line stays as it is."""

import re

from mcss_gate.source.edits import Text
from mcss_gate.source.scopes import Statement

_DIRECTIVE = re.compile(
    rb"#.*\b(?:noqa|nosec|nosemgrep|nosonar|pragma|pyre-\w+"
    rb"|(?:type|pylint|pyright|pytype|ty|ruff|fmt|yapf) ?:)",
    re.IGNORECASE,
)
_ABOUT_NAMES = re.compile(rb"#.*\bnoqa(?!:)|#.*\b(?:N8\d\d|E741|invalid-name)\b")


class Directives:
    def __init__(self, text: Text) -> None:
        lines = text.data.splitlines() if _DIRECTIVE.search(text.data) else []
        self._covered: set[int] = set()
        self._naming: set[int] = set()
        for number, line in enumerate(lines, 1):
            if _DIRECTIVE.search(line):
                # On a line of its own, it is about the next.
                self._covered.add(number + line.lstrip().startswith(b"#"))
                if _ABOUT_NAMES.search(line):
                    self._naming.add(number)

    def cover(self, statement: Statement) -> bool:
        return not self._covered.isdisjoint(range(statement.line, statement.end_line + 1))

    def excuse_a_name_in(self, statement: Statement) -> bool:
        return statement.line in self._naming
