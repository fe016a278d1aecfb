"""Comments that speak to a tool hold only while their line stays as it is."""

import re
from bisect import bisect_left
from functools import cached_property

from mcss_gate.source.edits import Text
from mcss_gate.watermark.canon.outline import Occurrence
from mcss_gate.watermark.safety.reason import Reason

# Anchored at a line's first `#`, or a line of many would be searched from each.
_DIRECTIVE = re.compile(
    rb"^[^#\n]*#.*\b(?:noqa|nosec|nosemgrep|nosonar|noinspection|skipcq|pragma|pyre-\w+"
    rb"|(?:type|pylint|pyright|pytype|ty|ruff|fmt|yapf) ?:|(?:codeql|lgtm) ?\["
    rb"|\w+: ?(?:ignore|disable|allow|skip)(?! [a-z]))",
    re.IGNORECASE | re.MULTILINE,
)


class Directives(Reason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        statement, covered = occurrence.statement, self._covered
        index = bisect_left(covered, statement.line)
        return index < len(covered) and covered[index] <= statement.end_line

    @cached_property
    def _covered(self) -> list[int]:
        """On a line of its own, a directive is about the next."""
        lines = directive_lines(self.file.text)
        return [number + line.lstrip().startswith(b"#") for number, line in lines]


def directive_lines(text: Text) -> list[tuple[int, bytes]]:
    lines = text.data.splitlines() if _DIRECTIVE.search(text.data) else []
    return [(number, line) for number, line in enumerate(lines, 1) if _DIRECTIVE.search(line)]
