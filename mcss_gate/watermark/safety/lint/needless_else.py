"""An `else` is needless after a branch that leaves (RET505 to RET508), or around a lone `if`."""

import ast

from mcss_gate.watermark.canon.outline import Form, Occurrence
from mcss_gate.watermark.safety.reason import LintReason

_LEAVES = (ast.Return, ast.Raise, ast.Continue, ast.Break)


class NeedlessElse(LintReason):
    def keeps_spelling(self, occurrence: Occurrence) -> bool:
        node = occurrence.node
        if occurrence.form is not Form.BRANCHES or type(node) is not ast.If:
            return False
        first, second = type(node.body[-1]), type(node.orelse[-1])
        is_lone_if = len(node.body) == 1 and first is ast.If
        return is_lone_if or (second in _LEAVES and second is not first)
