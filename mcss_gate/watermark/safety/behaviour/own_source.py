"""Code that reads line numbers, or quotes a line of its own, compares tracebacks with its text."""

import ast
from functools import cached_property

from mcss_gate.watermark.canon.names import word_set
from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.canon.scopes import Variable
from mcss_gate.watermark.safety.reason import Reason

_READS_LINE_NUMBERS = word_set("f_lineno tb_lineno co_firstlineno getframeinfo getlineno")
_MOVES_LINES = (None, Form.EXIT_VALUE, Form.COLLECTION, Form.CHOICE)


class OwnSource(Reason):
    def keeps_name(self, variable: Variable) -> bool:
        return bool(self._quoted) and not self._quoted.isdisjoint(self.lines_naming(variable))

    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        moves_lines = occurrence.form in _MOVES_LINES or type(occurrence.node) is ast.If
        if moves_lines and not _READS_LINE_NUMBERS.isdisjoint(self.file.visibility.vocabulary):
            return True
        return occurrence.statement.line in self._quoted

    @cached_property
    def _quoted(self) -> set[int]:
        strings = self.file.visibility.strings
        quotes = {line.strip().encode(errors="replace") for s in strings for line in s.split("\n")}
        starts = {statement.line for statement in self.file.outline.statements}
        lines = enumerate(self.file.text.data.splitlines(), 1)
        return {number for number, line in lines if number in starts and line.strip() in quotes}
