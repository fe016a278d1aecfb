"""`True if a else False` and its mirror draw different findings."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason


class BooleanConditionals(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node = occurrence.node
        if occurrence.form is not Form.BRANCHES or type(node) is not ast.IfExp:
            return False
        return type(getattr(node.body, "value", None)) is bool
