"""Coverage excuses the lines that match a pattern, and the blocks that they open."""

import ast
import re
from functools import cached_property

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason, Rewrite

# What projects commonly exclude. Their settings may be out of sight, as for a model's answer.
_USUAL = (
    r"raise (?:NotImplementedError|AssertionError)\b|return NotImplemented\b|assert_never\("
    r"|if (?:self\.debug|settings\.DEBUG|0|False):|if __name__ == .__main__.:"
)
_ADDS_LINES_THAT_MAY_NOT_RUN = (Form.CHOICE, Form.COLLECTION)


class CoverageExclusions(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        if not self._excluded:
            return False
        matches = (self._excluded.get(line, "") for line in self.lines_naming(variable))
        return any(variable.name in re.findall(r"\w+", match) for match in matches)

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form in _ADDS_LINES_THAT_MAY_NOT_RUN and occurrence.spelling:
            if self.request.settings.has_coverage_floor:
                return True
        return not self._excluded.keys().isdisjoint(
            (occurrence.statement.line, occurrence.statement.end_line)
        )

    def refuses(self, rewrite: Rewrite) -> bool:
        """`if not self.debug:` must not become a line that is excused."""
        subject = rewrite.site.subject
        if not isinstance(subject, Occurrence) or type(subject.node) is not ast.If:
            return False
        header = self.file.text.preview(rewrite.edits[0]).partition("\n")[0].rstrip("\r")
        return any(pattern.search(header) for pattern in self._patterns)

    @cached_property
    def _patterns(self) -> list[re.Pattern[str]]:
        patterns = (_USUAL, *self.request.settings.coverage_exclusions)
        return [re.compile(pattern, re.MULTILINE) for pattern in patterns]

    @cached_property
    def _excluded(self) -> dict[int, str]:
        """By line, the text that matched. A pattern may span lines."""
        source = "\n".join(line.decode() for line in self.file.text.data.splitlines())
        found: dict[int, str] = {}
        for pattern in self._patterns:
            line, position = 1, 0
            for match in pattern.finditer(source):
                line += source.count("\n", position, match.start())
                position = match.start()
                for number, part in enumerate(match[0].split("\n"), line):
                    if part.strip():
                        found[number] = f"{found.get(number, '')} {part}"
        return found
