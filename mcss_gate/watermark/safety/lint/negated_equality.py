"""`if not a == b:` is tolerated while a lone `raise` is all that it guards."""

import ast
import re

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason

_NEGATED_EQUALITY = re.compile(r"(?>.*?\bnot\b).*[=!]=", re.DOTALL)


class NegatedEquality(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        if occurrence.form is not Form.EXIT_VALUE or type(occurrence.node.final) is not ast.Raise:
            return False
        statement, text = occurrence.statement, self.file.text
        header = self.file.outline.statements[statement.index - 1]
        if not header.shape.startswith("if "):
            return False
        last = max(statement.line - 1, header.line)
        return bool(_NEGATED_EQUALITY.match(text.read(text.lines(header.line, last))))
